import type * as z from 'zod';
import { FasClaimsError } from '../lib/errors.js';

export type Path = readonly PropertyKey[];

/** One mistake in a file that a user wrote. The message says how to mend it, and never shows a secret's value. */
export interface Problem {
  path: Path;
  message: string;
}

/** Writes a path as a user would, such as `clients[0].secret`. */
export function keyOf(path: Path): string {
  return path.reduce<string>((key, part) => {
    return typeof part === 'number' ? `${key}[${part}]` : `${key}${key ? '.' : ''}${String(part)}`;
  }, '');
}

export function problemsError(file: string, lines: string[]): FasClaimsError {
  const count = lines.length === 1 ? 'a mistake' : `${lines.length} mistakes`;
  return new FasClaimsError(
    'invalid_config',
    `${file} has ${count}:\n${lines.map((line) => `  - ${line}`).join('\n')}`,
  );
}

const SHAPES: Record<string, string> = {
  object: 'must be a section of keys and values; check the indentation',
  record: 'must be a section of keys and values; check the indentation',
  array: 'must be a list: [a, b], or lines that start with "- "',
  string: 'must be a single value; put it in quotes if it starts with [ or {',
};

export function problemsOf(issue: z.core.$ZodIssue): Problem[] {
  const { path } = issue;
  if (issue.code === 'unrecognized_keys') {
    const known = issue.message.split(' ');
    return issue.keys.map((key) => ({ path: [...path, key], message: unknownKey(key, known) }));
  }
  if (issue.input === undefined && (issue.code === 'invalid_type' || issue.code === 'invalid_value')) {
    return [{ path, message: 'is missing; add it' }];
  }
  if (issue.code === 'invalid_type') return [{ path, message: SHAPES[issue.expected] ?? issue.message }];
  if (issue.code === 'invalid_value') return [{ path, message: `must be one of: ${issue.values.join(', ')}` }];
  return [{ path, message: issue.message }];
}

function unknownKey(key: string, known: string[]): string {
  const simple = (name: string) => name.toLowerCase().replace(/[-_]/g, '');
  const near = known
    .map((name) => ({ name, edits: distance(simple(key), simple(name)) }))
    .filter(({ name, edits }) => edits <= Math.min(2, name.length / 2))
    .sort((a, b) => a.edits - b.edits)[0];
  return `is an unknown key; ${near ? `did you mean ${near.name}?` : `remove it, or use one of: ${known.join(', ')}`}`;
}

/** Levenshtein distance. */
function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (const char of a) {
    const next = [(row[0] ?? 0) + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((row[j] ?? 0) + Number(char !== b[j]), (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}
