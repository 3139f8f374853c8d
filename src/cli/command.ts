import { type ParseArgsConfig, parseArgs } from 'node:util';
import { FasClaimsError, messageOf } from '../lib/errors.js';

/** What each command's module exports. */
export interface Command {
  help: string;
  run(args: string[]): Promise<void>;
}

/** Ends the process with exit code 2. */
export function usageError(message: string): FasClaimsError {
  return new FasClaimsError('invalid_request', message);
}

export function readArguments<Options extends ParseArgsConfig['options']>(
  args: string[],
  options: Options,
  positionals = 0,
) {
  try {
    const parsed = parseArgs({ args, options, allowPositionals: true });
    // Not repeated in the message: it may be a number that belongs on standard input.
    if (parsed.positionals.length > positionals) throw new Error('There is an argument too many');
    return parsed;
  } catch (error) {
    throw usageError(`${messageOf(error).split('. ')[0]}. See --help.`);
  }
}

export function required(value: string | undefined, option: string): string {
  if (value) return value;
  throw usageError(`${option} is required. See --help.`);
}

/** Resolves at the first SIGTERM or SIGINT. Later ones are ignored: npm and the terminal each pass one on. */
export function stopSignal(): Promise<string> {
  return new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
}
