import { createPublicKey, hash, type JsonWebKey, type KeyObject, sign } from 'node:crypto';
import { FasClaimsError } from '../lib/errors.js';
import { parsePrivateKey } from '../lib/files/pem.js';

export const SIGNING_ALGORITHMS = ['RS256', 'ES256', 'EdDSA'] as const;

export interface SigningKey {
  alg: (typeof SIGNING_ALGORITHMS)[number];
  /** The RFC 7638 thumbprint, so that every replica gives a key the same name. */
  kid: string;
  publicKey: KeyObject;
  jwk: JsonWebKey;
  /** The JWS signature, in base64url. */
  sign(input: string): string;
}

export function parseSigningKey(bytes: Buffer): SigningKey {
  const privateKey = parsePrivateKey(bytes);
  const alg = algorithmOf(privateKey);
  const publicKey = createPublicKey(privateKey);
  const members = publicKey.export({ format: 'jwk' });
  const kid = hash('sha256', JSON.stringify(members, Object.keys(members).sort()), 'base64url');
  const digest = alg === 'EdDSA' ? null : 'sha256';
  // Node reads a bare key faster than one with options, which only ES256 needs.
  const key = alg === 'ES256' ? ({ key: privateKey, dsaEncoding: 'ieee-p1363' } as const) : privateKey;
  return {
    alg,
    kid,
    publicKey,
    jwk: { ...members, kid, alg, use: 'sig' },
    // This uses node:crypto and not jose, because WebCrypto's trip through the thread pool costs more than an ES256
    // signature.
    sign: (input) => sign(digest, Buffer.from(input, 'latin1'), key).toString('base64url'),
  };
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
