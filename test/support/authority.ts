// @peculiar/x509 needs this polyfill before it loads.
import 'reflect-metadata';
import { KeyObject, webcrypto } from 'node:crypto';
import { BasicConstraintsExtension, SubjectAlternativeNameExtension, X509CertificateGenerator } from '@peculiar/x509';
import { pem } from './keys.js';

const ECDSA = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const DAY = 86_400_000;

async function issue(name: string, issuer, extension, days = 30) {
  const keys = await webcrypto.subtle.generateKey(ECDSA, true, ['sign', 'verify']);
  const certificate = await X509CertificateGenerator.create({
    subject: `CN=${name}`,
    issuer: `CN=${issuer?.name ?? name}`,
    notBefore: new Date(Date.now() - 10 * DAY),
    notAfter: new Date(Date.now() + days * DAY),
    signingAlgorithm: ECDSA,
    publicKey: keys.publicKey,
    signingKey: (issuer?.keys ?? keys).privateKey,
    extensions: [extension],
  });
  return { name, keys, cert: `${certificate.toString('pem')}\n` };
}

/**
 * A root, an issuing authority under it, and a sibling of that authority, each in PEM. `server` is the `cert` (with the
 * issuing authority after it) and `key` of a server at `address`.
 */
export async function certificateChain({ issuingDays = 30, address = '127.0.0.1' } = {}) {
  const authority = new BasicConstraintsExtension(true, undefined, true);
  const root = await issue('Root', undefined, authority);
  const issuing = await issue('Issuing', root, authority, issuingDays);
  const sibling = await issue('Sibling', root, authority);
  const leaf = await issue('Server', issuing, new SubjectAlternativeNameExtension([{ type: 'ip', value: address }]));
  const server = { cert: leaf.cert + issuing.cert, key: pem(KeyObject.from(leaf.keys.privateKey)) };
  return { root: root.cert, issuing: issuing.cert, sibling: sibling.cert, leaf: leaf.cert, server };
}
