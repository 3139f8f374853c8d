import { excerpt, textOf } from '../lib/privacy/foreign-text.js';

const UNITS = [
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
] as const;

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** `40 seconds`, `3 hours`. */
export function span(ms: number): string {
  const [unit, length] = UNITS.find(([, unitMs]) => Math.abs(ms) >= 2 * unitMs) ?? ['second', 1000];
  return count(Math.round(Math.abs(ms) / length), unit);
}

/** `2026-03-02T09:15:00Z`. A token may state a time that no calendar has. */
export function instant(ms: number): string {
  return new Date(ms).toJSON()?.replace(/\.\d+Z$/, 'Z') ?? 'an impossible time';
}

/** The first few of a list, in quotes. */
export function some(values: unknown[], most = 8): string {
  const shown = values.slice(0, most).map((value) => `'${excerpt(textOf(value))}'`);
  return values.length > most ? `${shown.join(', ')} and ${values.length - most} more` : shown.join(', ');
}
