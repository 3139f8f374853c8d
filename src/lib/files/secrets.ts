import { timingSafeEqual } from 'node:crypto';
import { FasClaimsError } from '../errors.js';
import { decodeText } from './text.js';

export const STRONG_SECRET_LENGTH = 16;

/** The secrets in a file, one on each line. All are accepted, so that an old and a new one can overlap. */
export function parseSecrets(bytes: Buffer): string[] {
  const secrets = decodeText(bytes)
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
  if (secrets.length > 1 && secrets.some((line) => line.length < STRONG_SECRET_LENGTH || /^#|\s/.test(line))) {
    const message =
      `each line counts as a secret, so of several each must be one word of ${STRONG_SECRET_LENGTH} characters or more; ` +
      'remove comments, and join a secret that was wrapped';
    throw new FasClaimsError('invalid_config', message);
  }
  if (secrets.length > 0) return secrets;
  throw new FasClaimsError('invalid_config', 'the file is empty; write a secret to it: openssl rand -hex 32');
}

/** The master secret: text without the white space around it, or the bytes of a binary file as they are. */
export function parseMasterSecret(bytes: Buffer): Buffer {
  const text = decodeText(bytes).trim();
  const isText = !/[^\P{Cc}\t\n]/u.test(text);
  const secret = isText ? Buffer.from(text) : bytes;
  if (secret.length >= 32) return secret;
  const message = `the secret has ${secret.length} bytes and needs 32 or more; make one: openssl rand -hex 32`;
  throw new FasClaimsError('invalid_config', message);
}

export type SecretCheck = (presented: string) => boolean;

/** Always compares a whole secret, so that neither its length nor its first characters show in the time taken. */
export function secretCheck(secrets: string[]): SecretCheck {
  const known = secrets.map((secret) => Buffer.from(secret));
  return (text) => {
    const presented = Buffer.from(text);
    return known.some((secret) => {
      const sameLength = secret.length === presented.length;
      return timingSafeEqual(secret, sameLength ? presented : secret) && sameLength;
    });
  };
}
