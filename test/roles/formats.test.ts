import { expect, test } from 'vitest';
import { operatorId } from '../../src/debugger/login/operator.js';
import { createKeyring } from '../../src/lib/privacy/keyring.js';
import { createScrubber } from '../../src/lib/privacy/scrub.js';
import { seal, unseal } from '../../src/roles/cache/seal.js';
import { fixture } from '../support/files.js';
import { SECRETS } from '../support/installation.js';
import { BUYER, BUYER_CLAIMS, NO_CLAIMS } from '../support/people.js';

// Users store pseudonyms and shared-cache entries. These values must hold in every release.

const keyring = createKeyring(Buffer.from(SECRETS.master));
const ANSWER = {
  claims: JSON.stringify(BUYER_CLAIMS),
  askedAt: 1_772_442_900_000,
  maxAge: 900_000,
  fsbMessageId: 'id',
};
const NAME = 'fas-claims:v1:answer:52mVxYoz65sgPSYSAsfdFMXjfobd7f6YbE8fk1JKOow';

test('pseudonyms and Redis keys are stable, and depend on the master secret', () => {
  expect(keyring.pseudonym(BUYER)).toBe('fas_WU1SgVUanoFYYONEFH7ftLAb');
  expect(`fas-claims:v1:answer:${keyring.opaqueName('answer', 'app', BUYER)}`).toBe(NAME);
  expect(createKeyring(Buffer.from(`${SECRETS.master}!`)).pseudonym(BUYER)).not.toBe(keyring.pseudonym(BUYER));
});

test("an operator's name in the audit log is stable", () => {
  expect(operatorId('one@example.org', keyring, createScrubber())).toBe('staff_zxbw17PYIrMahYgLuUKw_2_R');
});

test('an entry in format 1 opens', () => {
  expect(unseal(Buffer.from(fixture('shared-cache-entry-v1.txt'), 'base64'), NAME, keyring.sealingKey)).toEqual(ANSWER);
});

test('a value with any byte changed, or under another name, does not open', () => {
  const value = seal(ANSWER, NAME, keyring.sealingKey);
  const opened = [...value.keys()].filter((index) =>
    unseal(Buffer.from(value.with(index, value[index] ^ 1)), NAME, keyring.sealingKey),
  );
  expect(opened).toEqual([]);
  expect(unseal(value, `${NAME}x`, keyring.sealingKey)).toBeUndefined();
});

test('the length of a value does not tell a few roles from none', () => {
  const lengthOf = (claims) => seal({ ...ANSWER, claims: JSON.stringify(claims) }, NAME, keyring.sealingKey).length;
  expect(lengthOf(NO_CLAIMS)).toBe(lengthOf(BUYER_CLAIMS));
});
