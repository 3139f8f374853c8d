import * as z from 'zod';
import { isUrl } from '../net/address.js';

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

/** Text that `read` turns into a value. Where it gives `undefined`, the mistake is `message`. */
export function parsed<T>(read: (text: string) => T | undefined, message: string) {
  return z.string().transform((input, context) => {
    const value = read(input.trim());
    if (value === undefined) context.issues.push({ code: 'custom', message, input });
    return value as T;
  });
}

export function choice<const Values extends readonly string[]>(values: Values) {
  const find = (input: string) => values.find((value) => value.toLowerCase() === input.toLowerCase());
  return parsed<Values[number]>(find, `must be one of: ${values.join(', ')}`);
}

export const flag = choice(['true', 'false']).transform((value) => value === 'true');

export function integer(min: number, max: number) {
  const read = (input: string) => (/^\d+$/.test(input) && +input >= min && +input <= max ? +input : undefined);
  return parsed(read, `must be a whole number from ${min} to ${max}`);
}

function withUnit(units: Record<string, number>) {
  return (input: string): number | undefined => {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) *([a-zA-Z]+)$/.exec(input) ?? [];
    const factor = Object.hasOwn(units, unit) ? units[unit] : undefined;
    return input === '0' ? 0 : factor && Math.round(Number(amount) * factor);
  };
}

/** `500ms`, `2s`, `5m` or `1h`, as milliseconds. */
export const parseDuration = withUnit({ ms: 1, s: 1000, m: 60_000, h: 3_600_000 });
const parseSize = withUnit({ KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30, kB: 1e3, KB: 1e3, MB: 1e6, GB: 1e9 });

function between(read: (text: string) => number | undefined, min: string, max: string) {
  return (input: string) => {
    const value = read(input);
    return value !== undefined && value >= (read(min) ?? 0) && value <= (read(max) ?? 0) ? value : undefined;
  };
}

export function duration(min: string, max: string) {
  return parsed(between(parseDuration, min, max), `must be a duration from ${min} to ${max}, such as 500ms, 2s or 5m`);
}

export function size(min: string, max: string) {
  return parsed(between(parseSize, min, max), `must be a size from ${min} to ${max}, such as 64MiB`);
}

/** A URL with one of these schemes. It stays as written, because issuers are compared as text. */
export function url(schemes: string[], example: string) {
  const read = (input: string) => (isUrl(input, schemes) ? input : undefined);
  return parsed(read, `must be a URL such as ${example}; in a password, write % as %25, / as %2F and # as %23`);
}
