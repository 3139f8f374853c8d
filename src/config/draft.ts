import type * as z from 'zod';
import type { Path } from './problems.js';

/** Settings that may have mistakes. Any of them may be missing, and a value that is not valid is still text. */
export type Draft<T> = T extends (infer Item)[]
  ? Draft<Item>[]
  : T extends object
    ? { [Key in keyof T]?: Draft<T[Key]> }
    : T extends undefined
      ? T
      : T | string;

export type Report = (path: Path, message: string) => void;

/** How a value shows that it needs an environment variable that is not set. */
export const UNSET = '\ue000';

/** An unset variable could hold anything, so no other setting is blamed for what it might be. */
export function couldBe(value: unknown, wanted: unknown): boolean {
  return value === wanted || (typeof value === 'string' && value.includes(UNSET));
}

/** Adds a rule across settings. Unlike zod's own refinements, it also runs beside other mistakes, so all are told at once. */
export function withRule<Schema extends z.ZodType>(
  schema: Schema,
  rule: (settings: Draft<z.output<Schema>>, report: Report) => void,
): Schema {
  return schema.superRefine(
    (settings, context) => {
      for (const issue of context.issues) if (issue.code === 'invalid_type') makeEmpty(settings, issue);
      rule(settings as Draft<z.output<Schema>>, (path, message) =>
        context.addIssue({ code: 'custom', path: [...path], message }),
      );
    },
    { when: ({ value }) => typeof value === 'object' && value !== null && !Array.isArray(value) },
  );
}

/** A setting of the wrong shape, such as text in the place of a list, becomes an empty one of the right shape. */
function makeEmpty(
  settings: unknown,
  { path = [], expected, input }: z.core.$ZodRawIssue<z.core.$ZodIssueInvalidType>,
): void {
  if (input === undefined) return;
  const section = path.slice(0, -1).reduce((outer, key) => Reflect.get(Object(outer), key), settings);
  Reflect.set(Object(section), path.at(-1) ?? '', expected === 'array' ? [] : expected === 'string' ? '' : {});
}

/** Reports each value that an earlier one repeats. */
export function reportRepeats(
  values: (string | undefined)[],
  pathOf: (index: number) => Path,
  report: Report,
  message = 'is listed twice; merge the two entries or remove one',
): void {
  const seen = new Set<string>();
  for (const [index, value] of values.entries()) {
    if (value && seen.has(value)) report(pathOf(index), message);
    if (value) seen.add(value);
  }
}
