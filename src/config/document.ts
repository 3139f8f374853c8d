import type * as z from 'zod';
import { decodeText } from '../lib/files/text.js';
import { UNSET } from './draft.js';
import { keyOf, type Path, type Problem, problemsError, problemsOf } from './problems.js';
import { parseYaml } from './yaml.js';

export type Environment = Record<string, string | undefined>;

export interface DocumentOptions<Schema extends z.ZodType> {
  /** The file's name in an error. */
  name: string;
  schema: Schema;
  env?: Environment;
  /** The keys that must not be left without a value, because counting them as absent would lift a restriction. */
  needsValue?: RegExp;
}

interface Findings {
  problems: Problem[];
  /** The values that need an environment variable that is not set. They hold `UNSET` in its place. */
  unset: { path: Path; variable: string }[];
}

// `${NAME}` is no valid YAML inside `{ }` or in JSON, so it is parsed under these private-use characters. The value
// goes in after parsing, where it cannot change the document's structure.
const REFERENCE = /(\$?)\$\{([A-Za-z_]\w*)\}/g;
const MARKED_REFERENCE = /\ue000(\w+)(\ue001|\ue002)/g;
const ESCAPED = '\ue002';

/** Reads a YAML or JSON file that a person wrote, and reports all of its mistakes in one error. */
export function readDocument<Schema extends z.ZodType>(
  bytes: Buffer,
  options: DocumentOptions<Schema>,
): z.output<Schema> {
  const { parsed, problems, unset, failure } = examine(bytes, options);
  const missing = unset.map(({ path, variable }) => ({
    path,
    message: `the environment variable ${variable} is not set; set it`,
  }));
  if (parsed.success && problems.length + missing.length === 0) return parsed.data;
  throw failure([...missing, ...problems]);
}

/** Like `readDocument`, but a value that needs an unset variable goes unchecked. It gives the names of those variables. */
export function checkDocument(bytes: Buffer, options: DocumentOptions<z.ZodType>): string[] {
  const { problems, unset, failure } = examine(bytes, options);
  if (problems.length > 0) throw failure(problems);
  return [...new Set(unset.map(({ variable }) => variable))];
}

function examine<Schema extends z.ZodType>(bytes: Buffer, options: DocumentOptions<Schema>) {
  const { name, schema } = options;
  const { rawValues, lineOf } = parseYaml(sourceOf(bytes), name);
  const found: Findings = { problems: [], unset: [] };
  const { problems, unset } = found;
  const values = resolve(rawValues ?? {}, [], options, found);
  const parsed = schema.safeParse(values, { reportInput: true });

  // One message for a key is enough: the later ones follow from the first, or from a variable that is not set.
  const reported = new Set([...problems, ...unset].map(({ path }) => keyOf(path)));
  for (const problem of parsed.error?.issues.flatMap(problemsOf) ?? []) {
    if (!reported.has(keyOf(problem.path)) && !problem.message.includes(UNSET)) problems.push(problem);
    reported.add(keyOf(problem.path));
  }

  function failure(all: Problem[]) {
    const lines = all
      .map(({ path, message }) => ({ key: keyOf(path) || 'the file', line: lineOf(path), message }))
      .sort((a, b) => (a.line ?? 0) - (b.line ?? 0))
      .map(({ key, line, message }) => `${key}${line ? ` (line ${line})` : ''}: ${message}`);
    return problemsError(name, lines);
  }
  return { parsed, problems, unset, failure };
}

/** Mends what word processors and web pages do to spaces, and hides the references from the parser. */
function sourceOf(bytes: Buffer): string {
  return decodeText(bytes)
    .replace(/^[ \u00a0]+/gm, (indent) => ' '.repeat(indent.length))
    .replace(/:\u00a0/g, ': ')
    .replace(REFERENCE, (_, escaped: string, variable: string) => `\ue000${variable}${escaped ? ESCAPED : '\ue001'}`);
}

/** Fills in the environment. A key without a value counts as absent. */
function resolve(
  value: unknown,
  path: Path,
  options: Pick<DocumentOptions<z.ZodType>, 'env' | 'needsValue'>,
  found: Findings,
): unknown {
  const { problems, unset } = found;
  if (typeof value === 'string') {
    // Taken as it stands, `${TOKEN:-}` would be a secret that anyone can read.
    if (/(?<!\$)\$\{/.test(value))
      problems.push({ path, message: 'only ${NAME} reads the environment; for the text ${ write $${' });
    return value.replaceAll('$${', '${').replace(MARKED_REFERENCE, (_, variable: string, end: string) => {
      if (end === ESCAPED) return `\${${variable}}`;
      const text = options.env?.[variable]?.trim();
      if (text === undefined) unset.push({ path, variable });
      return text ?? UNSET + variable;
    });
  }
  if (Array.isArray(value)) return value.map((item, index) => resolve(item, [...path, index], options, found));
  if (typeof value !== 'object' || value === null) return value;
  for (const [key, item] of Object.entries(value)) {
    if (item !== null || !options.needsValue?.test(keyOf([...path, key.trim()]))) continue;
    problems.push({ path: [...path, key], message: 'has no value; give it one or remove it' });
  }
  const entries = Object.entries(value).filter(([, item]) => item !== null);
  return Object.fromEntries(entries.map(([key, item]) => [key.trim(), resolve(item, [...path, key], options, found)]));
}
