import { configJsonSchema } from '../config/json-schema.js';
import { readArguments } from './command.js';

export const help = `Usage: fas-claims schema

Prints the configuration's JSON Schema, with which editors complete and check the file.`;

export async function run(args: string[]): Promise<void> {
  readArguments(args, {});
  process.stdout.write(configJsonSchema());
}
