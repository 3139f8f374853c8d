import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addToBase64 } from '../../src/cli/base64.js';

test('toBase64 gives what btoa does, for any part of a buffer, in both alphabets and with or without padding', () => {
  addToBase64();
  fc.assert(
    fc.property(fc.uint8Array(), fc.nat(3), (whole, skipped) => {
      const bytes = whole.subarray(skipped);
      const usual = btoa(String.fromCharCode(...bytes));
      const forUrls = usual.replaceAll('+', '-').replaceAll('/', '_');
      expect(
        [{}, { omitPadding: true }, { alphabet: 'base64url' }, { alphabet: 'base64url', omitPadding: true }].map(
          (options) => bytes.toBase64(options),
        ),
      ).toEqual([usual, usual.replaceAll('=', ''), forUrls, forUrls.replaceAll('=', '')]);
    }),
  );
});
