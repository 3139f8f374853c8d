import { createHmac, createSecretKey, hkdfSync, type KeyObject } from 'node:crypto';
import type { Rrn } from '../belgium/rrn.js';

/**
 * The names and keys that are derived from the master secret. Users store the results, so no label or length here may
 * ever change.
 */
export interface Keyring {
  /** The name of a person in audit lines, and in a token whose `sub` was the number. */
  pseudonym(rrn: Rrn): string;
  /** A name for Redis that cannot be traced to `parts`, or linked to a pseudonym. */
  opaqueName(...parts: string[]): string;
  /** Encrypts the values in Redis. */
  sealingKey: KeyObject;
  /** Encrypts the cookies of the debugger's sign-in. */
  cookieKey: KeyObject;
}

export function createKeyring(master: Buffer): Keyring {
  const derive = (label: string) => createSecretKey(Buffer.from(hkdfSync('sha256', master, 'fas-claims', label, 32)));
  const pseudonymKey = derive('pseudonym v1');
  const nameKey = derive('shared cache name v1');
  const mac = (key: KeyObject, text: string) => createHmac('sha256', key).update(text).digest('base64url');
  return {
    pseudonym: (rrn) => `fas_${mac(pseudonymKey, rrn).slice(0, 24)}`,
    opaqueName: (...parts) => mac(nameKey, JSON.stringify(parts)),
    sealingKey: derive('shared cache value v1'),
    cookieKey: derive('debug login cookie v1'),
  };
}
