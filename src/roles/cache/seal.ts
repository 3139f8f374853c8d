import { createCipheriv, createDecipheriv, type KeyObject, randomBytes } from 'node:crypto';
import type { Answer } from '../answer.js';

// Format 1: the byte 1, `askedAt` as 13 digits, a 12-byte nonce, a 16-byte tag, and the answer's JSON under
// AES-256-GCM. The first two and the Redis key are authenticated with it, so a value that is moved to another person's
// key does not open.
const VERSION = '\x01';
const HEADER_END = 14;
const NONCE_END = 26;
const TAG_END = 42;

/** Replicas of 0.1.0 neither write nor read the two added members. */
export interface SealedAnswer extends Answer {
  /** The age at which the Redis key expires. With the time that the key has left, it gives the age on Redis's clock. */
  expiresAtAge?: number;
  /** The mark of the last eviction before the query, or empty. */
  evictionMark?: string;
}

export function seal(answer: SealedAnswer, name: string, key: KeyObject): Buffer {
  const header = VERSION + String(answer.askedAt).padStart(HEADER_END - 1, '0');
  const nonce = randomBytes(NONCE_END - HEADER_END);
  const cipher = createCipheriv('aes-256-gcm', key, nonce).setAAD(Buffer.from(header + name));
  const json = JSON.stringify(answer);
  // Padded to a power of two, or the length alone would tell who has no roles.
  const padded = Buffer.alloc(Math.max(1024, 2 ** Math.ceil(Math.log2(Buffer.byteLength(json)))), ' ');
  padded.write(json);
  const encrypted = [cipher.update(padded), cipher.final()];
  return Buffer.concat([Buffer.from(header), nonce, cipher.getAuthTag(), ...encrypted]);
}

/** Gives `undefined` for anything that this installation did not seal under this name. */
export function unseal(value: Buffer, name: string, key: KeyObject): SealedAnswer | undefined {
  const header = value.toString('latin1', 0, HEADER_END);
  if (!header.startsWith(VERSION) || value.length <= TAG_END) return undefined;
  try {
    const decipher = createDecipheriv('aes-256-gcm', key, value.subarray(HEADER_END, NONCE_END), { authTagLength: 16 })
      .setAAD(Buffer.from(header + name))
      .setAuthTag(value.subarray(NONCE_END, TAG_END));
    return JSON.parse(
      Buffer.concat([decipher.update(value.subarray(TAG_END)), decipher.final()]).toString(),
    ) as SealedAnswer;
  } catch {
    return undefined;
  }
}
