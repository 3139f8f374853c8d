import { createPublicKey, hash, type JsonWebKey, type KeyObject } from 'node:crypto';
import { FasClaimsError } from '../lib/errors.js';
import { parsePrivateKey } from '../lib/files/pem.js';

export const SIGNING_ALGORITHMS = ['RS256', 'ES256', 'EdDSA'] as const;

export interface SigningKey {
  alg: (typeof SIGNING_ALGORITHMS)[number];
  /** The RFC 7638 thumbprint, so that every replica gives a key the same name. */
  kid: string;
  privateKey: KeyObject;
  publicKey: KeyObject;
  jwk: JsonWebKey;
}

export function parseSigningKey(bytes: Buffer): SigningKey {
  const privateKey = parsePrivateKey(bytes);
  const alg = algorithmOf(privateKey);
  const publicKey = createPublicKey(privateKey);
  const members = publicKey.export({ format: 'jwk' });
  const kid = hash('sha256', JSON.stringify(members, Object.keys(members).sort()), 'base64url');
  return { alg, kid, privateKey, publicKey, jwk: { ...members, kid, alg, use: 'sig' } };
}

function algorithmOf({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): SigningKey['alg'] {
  if (type === 'rsa' && (details?.modulusLength ?? 0) >= 2048) return 'RS256';
  if (type === 'ec' && details?.namedCurve === 'prime256v1') return 'ES256';
  if (type === 'ed25519') return 'EdDSA';
  throw new FasClaimsError(
    'invalid_config',
    'the key must be RSA of 2048 bits or more, P-256 or Ed25519; make one: openssl genpkey -algorithm RSA -out signing.pem',
  );
}
