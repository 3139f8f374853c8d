/** A national number (RRN) or BIS number that passed its checks: exactly eleven digits. */
export type Rrn = string & { readonly brand: 'Rrn' };

const SEPARATORS = /[\s./_\u200b\u2010-\u2015\u2212-]/g;

/**
 * Reads an RRN or BIS number as people and directories write it: bare, as `90.00.00-997.20`, with spaces, or as a
 * number that has lost its leading zeros.
 *
 * @returns The eleven digits, or `undefined` if the value is no such number.
 */
export function parseRrn(value: unknown): Rrn | undefined {
  const digits = elevenDigits(value);
  return digits !== undefined && isRrn(digits) ? digits : undefined;
}

/** Says why `parseRrn` refuses a value, without repeating the value. */
export function whyNotRrn(value: unknown): string {
  const digits = elevenDigits(value);
  if (digits === undefined) return 'it is not eleven digits';
  return hasKnownMonth(digits) ? 'its checksum (the last two digits) is wrong' : 'its month is out of range';
}

/** Checks eleven bare digits. The calendar is not checked: month and day can be 00, and the day can exceed 31. */
export function isRrn(digits: string): digits is Rrn {
  return hasKnownMonth(digits) && (hasChecksum(digits, 0) || hasChecksum(digits, BORN_FROM_2000));
}

const BORN_FROM_2000 = 2_000_000_000;

function elevenDigits(value: unknown): string | undefined {
  if (typeof value === 'number') {
    return Number.isInteger(value) && value > 0 && value < 1e11 ? String(value).padStart(11, '0') : undefined;
  }
  if (typeof value !== 'string') return undefined;
  const digits = value.replace(SEPARATORS, '');
  if (/^\d{11}$/.test(digits)) return digits;
  // Short text is a typing error, or a number that lost its leading zeros. It is taken as the latter only if its
  // checksum fits a birth in 2000-2009.
  const padded = value.trim().padStart(11, '0');
  return /^[1-9]\d{7,9}$/.test(value.trim()) && hasChecksum(padded, BORN_FROM_2000) ? padded : undefined;
}

/** The month of an RRN is 00 to 12. A BIS number adds 20 or 40 to it. */
function hasKnownMonth(digits: string): boolean {
  const month = Number(digits.slice(2, 4));
  return month <= 52 && month % 20 <= 12;
}

function hasChecksum(digits: string, century: number): boolean {
  return 97 - ((century + Number(digits.slice(0, 9))) % 97) === Number(digits.slice(9));
}
