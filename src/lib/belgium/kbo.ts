const PUNCTUATION = /[\s./()\u200b\u2010-\u2015\u2212-]/g;

/**
 * Reads a KBO/BCE enterprise number: `0999000129`, `BE 0999.000.129`, or nine digits without the leading zero.
 * An establishment unit (first digit 2 to 8) is not an enterprise number.
 *
 * @returns The ten digits, or `undefined` if the value is no such number.
 */
export function parseKbo(value: unknown): string | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  const digits = /^(?:BE)?([01]?\d{9})$/i.exec(String(value).replace(PUNCTUATION, ''))?.[1]?.padStart(10, '0');
  return digits && 97 - (Number(digits.slice(0, 8)) % 97) === Number(digits.slice(8)) ? digits : undefined;
}

/** The form in which organizations are compared and minted: a KBO number as ten digits, anything else as it is. */
export function normaliseOrganization(id: string): string {
  return parseKbo(id) ?? id;
}
