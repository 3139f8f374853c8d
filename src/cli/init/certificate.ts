// @peculiar/x509 needs this polyfill before it loads.
import 'reflect-metadata';
import { KeyObject, randomBytes, webcrypto } from 'node:crypto';
import { SubjectAlternativeNameExtension, X509CertificateGenerator } from '@peculiar/x509';

const RSA = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256', modulusLength: 2048, publicExponent: Uint8Array.of(1, 0, 1) };
const DAY = 86_400_000;

/** A self-signed RSA certificate and its key, in PEM. The simulator takes it; the real FSB does not. */
export async function selfSignedCertificate(commonName: string, days = 3650): Promise<{ cert: string; key: string }> {
  const keys = await webcrypto.subtle.generateKey(RSA, true, ['sign', 'verify']);
  const notAfter = Date.now() + days * DAY;
  const loopback = new SubjectAlternativeNameExtension([
    { type: 'dns', value: 'localhost' },
    { type: 'ip', value: '127.0.0.1' },
  ]);
  const certificate = await X509CertificateGenerator.createSelfSigned({
    serialNumber: `01${randomBytes(15).toString('hex')}`,
    name: `CN=${commonName}`,
    notBefore: new Date(Math.min(Date.now(), notAfter) - DAY),
    notAfter: new Date(notAfter),
    signingAlgorithm: RSA,
    extensions: [loopback],
    keys,
  });
  const key = KeyObject.from(keys.privateKey).export({ format: 'pem', type: 'pkcs8' }).toString();
  return { cert: `${certificate.toString('pem')}\n`, key };
}
