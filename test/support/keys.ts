import { generateKeyPairSync, type KeyObject } from 'node:crypto';
import { selfSignedCertificate } from '../../src/cli/init/certificate.js';

// Made for each run: the repository holds no private key.

export const pem = (key: KeyObject) => key.export({ format: 'pem', type: 'pkcs8' }).toString();

export function newKey(alg: 'RS256' | 'ES256' | 'EdDSA' = 'ES256') {
  if (alg === 'RS256') return generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey;
  return (alg === 'ES256' ? generateKeyPairSync('ec', { namedCurve: 'P-256' }) : generateKeyPairSync('ed25519'))
    .privateKey;
}

const certificates = new Map<string, ReturnType<typeof selfSignedCertificate>>();

/** A self-signed certificate, good for 127.0.0.1, with its key. The same name gives the same one. */
export function certificate(name = 'fsb', days = 365) {
  const known = certificates.get(`${name} ${days}`) ?? selfSignedCertificate(name, days);
  certificates.set(`${name} ${days}`, known);
  return known;
}
