import { setImmediate as nextTurn } from 'node:timers/promises';
import type { JSONWebKeySet, JWK } from 'jose';
import { JWKSNoMatchingKey, JWSSignatureVerificationFailed } from 'jose/errors';
import { createLocalJWKSet } from 'jose/jwks/local';
import { compactVerify } from 'jose/jws/compact/verify';
import { messageOf } from '../lib/errors.js';
import { excerpt, textOf } from '../lib/privacy/foreign-text.js';
import { ALGORITHMS } from './jwt.js';

export interface SortedKeys {
  usable: JWK[];
  /** For each other key that is meant for signatures, why it cannot verify one. */
  flaws: string[];
}

/** Trying a key costs time, and a mebibyte can hold hundreds of thousands of empty ones. */
const MAX_KEYS = 1000;
const ENCRYPTION_ALGORITHM = /^(RSA-OAEP|RSA1_5|ECDH-ES)/;

/** Sorts a key set by trying each key as a token would. A bad key does not spoil the others (RFC 7517, section 5). */
export async function sortKeys({ keys }: JSONWebKeySet): Promise<SortedKeys> {
  if (keys.length > MAX_KEYS) throw new Error(`the key set has more than ${MAX_KEYS} keys`);
  const sorted: SortedKeys = { usable: [], flaws: [] };
  for (const [index, key] of keys.entries()) {
    if (key?.use === 'enc' || ENCRYPTION_ALGORITHM.test(textOf(key?.alg))) continue;
    // Trying a key takes time, so waiting requests get a turn before each one.
    await nextTurn();
    const flaw = await flawOf(key);
    const name = typeof key?.kid === 'string' ? `'${excerpt(key.kid, 60)}'` : index + 1;
    if (flaw) sorted.flaws.push(`key ${name}: ${flaw}`);
    else sorted.usable.push(key);
  }
  return sorted;
}

/** Says why a key set without usable keys has none. */
export function whyNoKeys({ keys }: JSONWebKeySet, { flaws }: SortedKeys): string {
  if (keys.length === 0) return 'the key set is empty';
  if (flaws.length === 0) return 'the key set has no signing key, only keys for encryption';
  return `no key in the key set can verify a token (${flaws.slice(0, 3).join('; ')})`;
}

/**
 * Verifies a wrong signature with the key. A sound key refuses the signature, and any other error is the key's flaw.
 */
async function flawOf(key: JWK): Promise<string | undefined> {
  for (const alg of ALGORITHMS) {
    const header = Buffer.from(JSON.stringify({ alg })).toString('base64url');
    try {
      await compactVerify(`${header}.e30.AAAA`, createLocalJWKSet({ keys: [key] }));
    } catch (error) {
      if (error instanceof JWSSignatureVerificationFailed) return undefined;
      if (!(error instanceof JWKSNoMatchingKey)) return excerpt(messageOf(error));
    }
  }
  const members = (['kty', 'crv', 'alg', 'use', 'key_ops'] as const).filter((name) => key[name] !== undefined);
  const kind = members.map((name) => `${name} ${[key[name]].flat().map(textOf).join('+')}`).join(', ');
  return `no accepted signature algorithm fits ${excerpt(kind) || 'a key without kty'}`;
}
