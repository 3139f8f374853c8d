import { createInterface } from 'node:readline/promises';
import { buffer } from 'node:stream/consumers';
import { decodeText } from '../lib/files/text.js';
import { usageError } from './command.js';

/** A national number comes from standard input, since an argument would show in the process list and shell history. */
export function readNumber(): Promise<string> {
  return readInput('National number');
}

export async function readInput(label: string): Promise<string> {
  const text = process.stdin.isTTY ? await prompt(label) : decodeText(await buffer(process.stdin));
  if (text.trim() === '') throw usageError(`Give the ${label.toLowerCase()} on standard input.`);
  return text.trim();
}

async function prompt(label: string): Promise<string> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  terminal.on('SIGINT', () => process.exit(130));
  return terminal.question(`${label}: `).then(
    (answer) => {
      terminal.close();
      return answer;
    },
    () => '',
  );
}
