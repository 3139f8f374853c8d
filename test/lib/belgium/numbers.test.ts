import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { normaliseOrganization, parseKbo } from '../../../src/lib/belgium/kbo.js';
import { parseRrn, whyNotRrn } from '../../../src/lib/belgium/rrn.js';
import { holdsRrn, maskNumbers, replaceRrns } from '../../../src/lib/privacy/mask.js';
import { reveals, withChecksum } from '../../support/people.js';

const pad = (value, length) => String(value).padStart(length, '0');
const digits = (max, length, min = 0) => fc.integer({ min, max }).map((value) => pad(value, length));
const month = fc.tuple(fc.constantFrom(0, 20, 40), fc.nat(12)).map(([offset, value]) => pad(offset + value, 2));
const rrn = fc
  .tuple(digits(99, 2), month, digits(99_999, 5), fc.boolean())
  .map(([year, mm, rest, from2000]) => withChecksum(year + mm + rest, from2000));
const bornIn2000s = fc
  .tuple(digits(9, 2), digits(12, 2, 1), digits(99_999, 5))
  .map((parts) => withChecksum(parts.join(''), true));
const spelled = (number, separators) =>
  fc.array(fc.constantFrom(...separators), { minLength: 10, maxLength: 10 }).map((between) => {
    return [...number].map((digit, index) => digit + (between[index] ?? '')).join('');
  });
const withSpelling = (separators) => rrn.chain((number) => fc.tuple(fc.constant(number), spelled(number, separators)));
const TYPED = ['', '', '.', '-', ' ', '\u00a0', '/', '\u2013'];

describe('RRN and BIS numbers', () => {
  test.each([
    ['90000099720', '90000099720'],
    [' 90.00.00-997.20\r\n', '90000099720'],
    ['93 40 00 997 72', '93400099772'],
    [90000099720, '90000099720'],
    [5000099710, '05000099710'],
    ['5000099710', '05000099710'],
    [withChecksum('900199997'), withChecksum('900199997')],
  ])('%j reads as %s', (written, number) => expect(parseRrn(written)).toBe(number));

  test.each([
    ['90000099721', 'checksum'],
    [withChecksum('901300997'), 'month'],
    [withChecksum('903300997'), 'month'],
    [withChecksum('905300997'), 'month'],
    [withChecksum('906000997'), 'month'],
    ['9000009972', 'eleven digits'],
    ['900000997200', 'eleven digits'],
    ['196', 'eleven digits'],
    ['9000009972O', 'eleven digits'],
    [90000099720.5, 'eleven digits'],
    [-90000099720, 'eleven digits'],
    [['90000099720'], 'eleven digits'],
    [null, 'eleven digits'],
  ])('%j is refused for its %s', (written, why) => {
    expect(parseRrn(written)).toBeUndefined();
    expect(whyNotRrn(written)).toContain(why);
  });

  test('every spelling gives the same eleven digits', () => {
    fc.assert(fc.property(withSpelling(TYPED), ([number, text]) => parseRrn(text) === number));
  });

  test('lost leading zeros come back', () => {
    fc.assert(
      fc.property(bornIn2000s, (number) => parseRrn(+number) === number && parseRrn(String(+number)) === number),
    );
  });

  test('of the hundred endings, only the checksums of the two centuries pass', () => {
    fc.assert(
      fc.property(rrn, (number) => {
        const nine = number.slice(0, 9);
        const passing = Array.from({ length: 100 }, (_, end) => nine + pad(end, 2)).filter(parseRrn);
        expect(passing).toEqual([withChecksum(nine), withChecksum(nine, true)].sort());
      }),
    );
  });
});

describe('KBO numbers', () => {
  test.each(['0999000129', 'BE 0999.000.129', 'be0999000129', '999000129', '(0)999 000 129', 999000129])(
    '%j',
    (written) => {
      expect(parseKbo(written)).toBe('0999000129');
    },
  );

  test.each(['0999000130', '2999000123', 'NL0999000129', '09990001290', '0000000000', ''])(
    '%j stays as it is',
    (id) => {
      expect(parseKbo(id)).toBeUndefined();
      expect(normaliseOrganization(id)).toBe(id);
    },
  );

  test('the right checksum passes in any spelling, and no other does', () => {
    fc.assert(
      fc.property(digits(19_999_999, 8), digits(99, 2), (base, end) => {
        const written = `BE ${base.slice(0, 4)}.${base.slice(4, 7)}.${base[7]}${end}`;
        const right = pad(97 - (Number(base) % 97), 2);
        expect(parseKbo(written)).toBe(end === right ? base + end : undefined);
        expect(parseKbo(written.slice(0, -2) + right)).toBe(base + right);
      }),
    );
  });
});

describe('masking', () => {
  test('no spelling survives, whatever stands around it', () => {
    const spellings = withSpelling([...TYPED, '%20', '&nbsp;', '&#160;', '+', '_', '\n', ' - ']);
    fc.assert(
      fc.property(spellings, fc.string(), fc.string(), ([number, text], before, after) => {
        expect(holdsRrn(before + text + after, number)).toBe(true);
        expect(holdsRrn(maskNumbers(`${before}(${text}${after}`), number)).toBe(false);
      }),
    );
  });

  test('nor does a number without its leading zeros', () => {
    fc.assert(fc.property(bornIn2000s, (number) => maskNumbers(`ssin=${+number};`) === 'ssin=[rrn];'));
  });

  test.each([
    '90.00.00-997.21',
    '00000000-0000-4000-8000-090000099720',
    'id190000099720',
    '90,00,00,997,20',
    '90:00:00:997:20',
  ])('%s is masked', (text) => {
    expect(maskNumbers(text)).toContain('[rrn]');
    expect(reveals(maskNumbers(text), '90000099720')).toBe(false);
  });

  test.each([
    '0999000129',
    '12345678-1234-4123-8123-12345678a012',
    '2026-03-02T10:15:00.112+01:00',
    'http://192.168.10.200:8470',
    '1797732807',
  ])('%s stays readable', (text) => expect(maskNumbers(text)).toBe(text));
});

describe('what is no national number stays', () => {
  const kbo = digits(9_999_999, 8).map((base) => base + pad(97 - (Number(base) % 97), 2));

  test('a list of organizations', () => {
    const lists = fc.array(kbo, { minLength: 2, maxLength: 8 }).map((list) => `'${list.join("', '")}'`);
    fc.assert(fc.property(lists, (list) => maskNumbers(list) === list));
  });

  test('a telephone number with 0032, in data', () => {
    const spaced = (number) => `0032 ${number.slice(2, 5)} ${number.slice(5)}`;
    const phones = digits(99_999_999, 8).map((rest) => spaced(`324${rest}`));
    fc.assert(
      fc.property(phones, (phone) => replaceRrns(phone, () => 'X') === phone),
      { numRuns: 1000 },
    );
  });

  test('any instant', () => {
    const instants = fc
      .date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true })
      .map((date) => date.toISOString());
    fc.assert(
      fc.property(instants, (instant) => maskNumbers(instant) === instant),
      { numRuns: 2000 },
    );
  });

  test('a telephone number that passes the checksum, in data', () => {
    const number = withChecksum('324700000');
    expect(replaceRrns(`+${number} and ${number}-2026`, () => 'X')).toBe(`+${number} and X`);
  });
});

test('a number that Java has formatted is masked', () => expect(maskNumbers('No 5,000,099,710.')).toBe('No [rrn].'));
