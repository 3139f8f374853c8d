import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { FasClaimsError } from '../errors.js';
import { decodeText } from './text.js';

/** A certificate, with the chain that follows it in its file, and its private key. */
export interface KeyPair {
  certificate: X509Certificate;
  chain: X509Certificate[];
  privateKey: KeyObject;
}

const PEM_BLOCK = /-----BEGIN ([A-Z0-9 ]+)-----(.*?)-----END \1-----/gs;
const DER_TYPES = ['pkcs8', 'pkcs1', 'sec1'] as const;
const invalid = (message: string) => new FasClaimsError('invalid_config', message);

/** Reads the certificates in a PEM or DER file, and ignores the text around them. */
export function parseCertificates(bytes: Buffer): X509Certificate[] {
  refuseKeyStore(bytes);
  const text = decodeText(bytes);
  const blocks = pemBlocks(text, 'CERTIFICATE');
  if (blocks.length < text.split('-----BEGIN CERTIFICATE-----').length - 1) {
    throw invalid('a certificate in the file has no END line; copy the whole file');
  }
  try {
    return (blocks.length > 0 ? blocks : [bytes]).map((block) => new X509Certificate(block));
  } catch {
    throw invalid('the file holds no readable certificate; expected a block that starts with BEGIN CERTIFICATE');
  }
}

/** Reads a PKCS#8, PKCS#1 or SEC 1 key, in PEM or DER. */
export function parsePrivateKey(bytes: Buffer, passphrase?: string): KeyObject {
  refuseKeyStore(bytes);
  const [pem] = pemBlocks(decodeText(bytes), 'PRIVATE KEY');
  const encrypted = pem?.includes('ENCRYPTED');
  if (encrypted && passphrase === undefined) {
    throw invalid(
      'the key is encrypted; set keyPassphraseFile where the section has it, or decrypt the key: ' +
        'openssl pkey -in FILE -out plain.key',
    );
  }
  const forms = pem ? [{ key: pem }] : DER_TYPES.map((type) => ({ key: bytes, format: 'der' as const, type }));
  for (const form of forms) {
    try {
      return createPrivateKey({ ...form, passphrase });
    } catch {
      // OpenSSL's message does not name the cause, so the errors below take its place.
    }
  }
  if (encrypted) throw invalid('the passphrase does not open the key; correct keyPassphrase or keyPassphraseFile');
  throw invalid('the file holds no readable private key; expected a whole block that starts with BEGIN PRIVATE KEY');
}

export function parseKeyPair(certificateFile: Buffer, keyFile: Buffer, passphrase?: string): KeyPair {
  const privateKey = parsePrivateKey(keyFile, passphrase);
  const certificates = parseCertificates(certificateFile);
  const certificate = certificates.find((candidate) => candidate.checkPrivateKey(privateKey));
  if (!certificate) {
    throw invalid('the key does not belong to the certificate; use the key with which the certificate was requested');
  }
  return { certificate, chain: certificates.filter((other) => other !== certificate), privateKey };
}

/** The pair as `node:tls` takes it. */
export function tlsIdentity({ certificate, chain, privateKey }: KeyPair): { cert: string; key: string } {
  const key = privateKey.export({ format: 'pem', type: 'pkcs8' }).toString();
  return { cert: [certificate, ...chain].join(''), key };
}

export function expiresAt(certificate: X509Certificate): number {
  return Date.parse(certificate.validTo);
}

export function isInDate(certificate: X509Certificate, now: number): boolean {
  return Date.parse(certificate.validFrom) <= now && now < expiresAt(certificate);
}

/** Rebuilds each block, so that indentation, blank lines and lost line breaks do no harm. */
function pemBlocks(text: string, kind: string): string[] {
  return [...text.matchAll(PEM_BLOCK)]
    .filter(([, label]) => label?.endsWith(kind))
    .map(([, label, body = '']) => {
      const headers = body.match(/(?:Proc-Type|DEK-Info): *\S+/g) ?? [];
      const base64 = headers.reduce((rest, header) => rest.replace(header, ''), body).replace(/\s|\\n/g, '');
      const lines = [...headers, ...(headers.length > 0 ? [''] : []), ...(base64.match(/.{1,64}/g) ?? [])];
      return `-----BEGIN ${label}-----\n${lines.join('\n')}\n-----END ${label}-----\n`;
    });
}

function refuseKeyStore(bytes: Buffer): void {
  const start = bytes.subarray(0, 8).toString('hex');
  const toPem =
    'openssl pkcs12 -in FILE.p12 -clcerts -nokeys -out fsb.crt && ' +
    'openssl pkcs12 -in FILE.p12 -nocerts -nodes -out fsb.key (add -legacy for an old file)';
  if (/^(feedfeed|cececece)/.test(start)) {
    const toP12 = 'keytool -importkeystore -srckeystore FILE.jks -destkeystore FILE.p12 -deststoretype PKCS12';
    throw invalid(`the file is a Java key store (JKS), not PEM; convert it: ${toP12} && ${toPem}`);
  }
  // A PKCS#12 store is an ASN.1 SEQUENCE whose first member is the version number 3.
  if (/^30(80|81..|82....|83......)020103/.test(start)) {
    throw invalid(`the file is a PKCS#12 store (.p12, .pfx), not PEM; convert it: ${toPem}`);
  }
}
