import { isRrn, parseRrn, type Rrn } from '../belgium/rrn.js';

export const MASK = '[rrn]';

// These can stand between the digits of a number in running text, in a URL and in HTML.
const SEPARATOR = String.raw`(?:%2[0def]|%c2%a0|&#x?[\da-f]{1,6};|&nbsp;|[\s./_+\u00b7\u200b\u2010-\u2015\u2212-])`;
const SEPARATORS = new RegExp(`${SEPARATOR}+`, 'i');

// Ids, times and addresses have many digits too, but must stay readable.
const HEX_ID = String.raw`[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|\b[\da-f]{32}\b`;
const INSTANT = String.raw`\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,7})?(?:[+-]\d\d:\d\d)?`;
const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|1?\d?\d)`;
const ADDRESS = String.raw`${OCTET}(?:\.${OCTET}){3}`;
const READABLE = String.raw`(${HEX_ID}|(?:${INSTANT}|${ADDRESS}:\d{1,5})(?!\d))`;
const IPV4 = new RegExp(`^${ADDRESS}$`);

const CHAINS = new RegExp(String.raw`${READABLE}|\d+(?:${SEPARATOR}{1,8}\d+)*`, 'gi');
/** Digits with any punctuation at all between them. */
const LOOSE_CHAINS = new RegExp(String.raw`${READABLE}|\d+(?:\W{1,8}\d+)*`, 'gi');
const THOUSANDS = /^\d{1,3}(?:[,']\d{3})+$/;

const EIGHT_DIGITS = /^(?:\D*\d){8}/;
const HARMLESS_UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-(?![\da-f]?\d{11})[\da-f]{12}$/;

/**
 * Masks whatever could be a national number, in any spelling. That includes eleven digits with a wrong checksum,
 * since a mistyped number gives the person away too. Message ids, times and IP addresses stay readable.
 */
export function maskNumbers(text: string): string {
  if (!EIGHT_DIGITS.test(text) || HARMLESS_UUID.test(text)) return text;
  return text
    .replace(CHAINS, (match, readable?: string) => {
      if (readable) return readable.replace(/\d{11,}/g, (run) => (containsRrn(run) ? MASK : run));
      return match.length >= 8 && looksLikeRrn(match) ? MASK : match;
    })
    .replace(LOOSE_CHAINS, (match, readable?: string) => {
      const groups = readable ? [] : match.split(/\D+/);
      return rrnInGroups(groups) || (THOUSANDS.test(match) && parseRrn(groups.join(''))) ? MASK : match;
    });
}

/** Whether `text` holds this very number, whatever stands between its digits and however they are escaped. */
export function holdsRrn(text: string, rrn: Rrn): boolean {
  const unpadded = rrn.replace(/^0+/, '');
  if (text.length < unpadded.length) return false;
  const readings = /[%&\u0080-\uffff]/.test(text) ? [text, unescaped(text)] : [text];
  return readings.some((reading) => {
    const digits = reading.replace(/\D+/g, '');
    // A few digits occur anywhere by chance, so a very short number counts only if the text has no other digits.
    return digits.includes(unpadded.length >= 8 ? unpadded : rrn) || digits === unpadded;
  });
}

/**
 * Replaces each run of digits that holds a valid number, for text that is passed on as data. It is stricter than
 * `maskNumbers`: an id, or a telephone number with its country code, can pass the checksum by chance.
 */
export function replaceRrns(text: string, by: (rrn: Rrn) => string): string {
  if (!EIGHT_DIGITS.test(text)) return text;
  return text.replace(CHAINS, (match, readable: string | undefined, at: number) => {
    const isTelephone = (text[at - 1] === '+' && match.startsWith('32')) || (/^0032\D/.test(match) && !parseRrn(match));
    const rrn = readable || isTelephone ? undefined : rrnInGroups(match.split(SEPARATORS));
    return rrn ? by(rrn) : match;
  });
}

function looksLikeRrn(chain: string): boolean {
  const groups = chain.split(SEPARATORS);
  const digits = groups.join('');
  if (digits.length === 11 && !IPV4.test(chain)) return true;
  return containsRrn(digits) || [digits, ...groups].some((part) => parseRrn(part) !== undefined);
}

function containsRrn(digits: string): boolean {
  for (let start = 0; start + 11 <= digits.length; start++) {
    if (isRrn(digits.slice(start, start + 11))) return true;
  }
  return false;
}

/** The first valid number that whole groups of digits make together. */
function rrnInGroups(groups: string[]): Rrn | undefined {
  for (let first = 0; first < groups.length; first++) {
    let digits = '';
    for (let next = first; next < groups.length && digits.length < 11; next++) digits += groups[next];
    if (digits.length === 11 && isRrn(digits)) return digits;
  }
  return undefined;
}

/** Undoes percent-encoding, character references and full-width digits. */
function unescaped(text: string): string {
  const char = (code: string) => String.fromCharCode(Number(code));
  return text
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => char(`0x${hex}`))
    .replace(/&#(x[\da-f]+|\d+);/gi, (_, code: string) => char(`0${code}`))
    .normalize('NFKC');
}
