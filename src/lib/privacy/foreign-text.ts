import { maskNumbers } from './mask.js';

/** Any value from foreign JSON as text. Both `String()` and `JSON.stringify()` can be made to throw on a structure. */
export function textOf(value: unknown): string {
  return typeof value === 'object' && value ? '(a structure)' : String(value);
}

/** Foreign text made fit for a message: masked before it is cut, so that no part of a number is left over. */
export function excerpt(text: string, length = 120): string {
  const line = maskNumbers(text.slice(0, length * 50)).replace(/[\s\p{Cc}]+/gu, ' ');
  if (line.length <= length) return line.trim();
  // The cut falls between words if it can, because the log's scrubber would not recognise half an address or secret.
  const end = line.lastIndexOf(' ', length);
  return `${line.slice(0, end > 0 ? end : length)}...`;
}
