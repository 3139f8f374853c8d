import * as z from 'zod';
import { isUrl } from '../lib/net/address.js';

// The kinds of value in a file that a person wrote. Each arrives as text.

/** A section that refuses unknown keys. Its error message lists the known ones, for the suggestion in problems.ts. */
export function section<Shape extends z.ZodRawShape>(shape: Shape) {
  const known = Object.keys(shape).join(' ');
  return z.strictObject(shape, { error: (issue) => (issue.code === 'unrecognized_keys' ? known : undefined) });
}

export const text = z.string().trim().min(1, 'is empty; give it a value or remove it');

/** One value or a list of them, as a list. */
export const oneOrMore = z
  .union([text, z.array(text).min(1, 'is empty; add at least one')], 'must be a value, or a list of one or more values')
  .transform((value) => [value].flat());

/**
 * Text that `read` turns into a value. Where it gives `undefined`, the mistake is `message`.
 * `asWritten` holds the forms that the value can take, for the JSON Schema.
 */
export function parsed<T>(read: (text: string) => T | undefined, message: string, asWritten?: object[]) {
  return z
    .string()
    .meta({ description: `It ${message}.`, asWritten })
    .transform((input, context) => {
      const value = read(input.trim());
      if (value === undefined) context.issues.push({ code: 'custom', message, input });
      // The rules across settings still see a value that is not valid, as text.
      return (value ?? input) as T;
    });
}

export function choice<const Values extends readonly string[]>(values: Values, alsoWritten: object[] = []) {
  const find = (input: string) => values.find((value) => value.toLowerCase() === input.toLowerCase());
  return parsed<Values[number]>(find, `must be one of: ${values.join(', ')}`, [{ enum: values }, ...alsoWritten]);
}

export const flag = choice(['true', 'false'], [{ type: 'boolean' }]).transform((value) => value === 'true');

export function integer(min: number, max: number) {
  const read = (input: string) => (/^\d+$/.test(input) && +input >= min && +input <= max ? +input : undefined);
  return parsed(read, `must be a whole number from ${min} to ${max}`, [
    { type: 'integer', minimum: min, maximum: max },
    { type: 'string', pattern: '^\\d+$' },
  ]);
}

const DURATION_UNITS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const SIZE_UNITS = { KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30, kB: 1e3, KB: 1e3, MB: 1e6, GB: 1e9 };
const amountIn = (units: object) => `^(\\d+(?:\\.\\d+)?) *(${Object.keys(units).join('|')})$`;
const writtenWith = (units: object) => [{ type: 'string', pattern: amountIn(units) }, { enum: [0, '0'] }];

function withUnit(units: Record<string, number>) {
  const pattern = new RegExp(amountIn(units));
  return (input: string): number | undefined => {
    const [, amount, unit = ''] = pattern.exec(input) ?? [];
    const factor = units[unit];
    return input === '0' ? 0 : factor && Math.round(Number(amount) * factor);
  };
}

/** `500ms`, `2s`, `5m` or `1h`, as milliseconds. */
const parseDuration = withUnit(DURATION_UNITS);
const parseSize = withUnit(SIZE_UNITS);

function between(read: (text: string) => number | undefined, min: string, max: string) {
  return (input: string) => {
    const value = read(input);
    return value !== undefined && value >= (read(min) ?? 0) && value <= (read(max) ?? 0) ? value : undefined;
  };
}

export function duration(min: string, max: string) {
  return parsed(
    between(parseDuration, min, max),
    `must be a duration from ${min} to ${max}, such as 500ms, 2s or 5m`,
    writtenWith(DURATION_UNITS),
  );
}

export function size(min: string, max: string) {
  return parsed(
    between(parseSize, min, max),
    `must be a size from ${min} to ${max}, such as 64MiB`,
    writtenWith(SIZE_UNITS),
  );
}

/** A URL with one of these schemes. It stays as written, because issuers are compared as text. */
export function url(schemes: string[], example: string) {
  const read = (input: string) => (isUrl(input, schemes) ? input : undefined);
  return parsed(read, `must be a URL such as ${example}; in a password, write % as %25, / as %2F and # as %23`, [
    { type: 'string', pattern: `^(${schemes.join('|')})://` },
  ]);
}
