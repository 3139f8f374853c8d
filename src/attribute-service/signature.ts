import { hash, type KeyObject, sign } from 'node:crypto';
import { FasClaimsError } from '../lib/errors.js';
import type { KeyPair } from '../lib/files/pem.js';
import { NS } from './names.js';

// Everything that is signed is written in exclusive canonical form: each namespace declared where it is first used,
// attributes in order, no self-closing tags. Its bytes are then their own canonical form, and no XML library is needed.

export const SIGNATURE_ALGORITHMS = ['rsa-sha256', 'rsa-sha1'] as const;
type SignatureAlgorithm = (typeof SIGNATURE_ALGORITHMS)[number];

export interface SignatureOptions {
  keyPair: KeyPair;
  algorithm: SignatureAlgorithm;
  /** Whether the signature also covers the attached certificate. */
  signToken: boolean;
}

/** Gives the `Security` header for a canonical `Body` element whose `wsu:Id` is `body`. */
export type Signer = (body: string, now: number) => string;

const ALGORITHMS = {
  'rsa-sha256': {
    hashName: 'sha256',
    signatureUri: 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256',
    digestUri: 'http://www.w3.org/2001/04/xmlenc#sha256',
  },
  'rsa-sha1': { hashName: 'sha1', signatureUri: `${NS.ds}rsa-sha1`, digestUri: `${NS.ds}sha1` },
};
const C14N = 'http://www.w3.org/2001/10/xml-exc-c14n#';
const X509 = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3';
const BASE64 = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#Base64Binary';
const TIMESTAMP_LIFETIME = 300_000;

export function requireRsa(key: KeyObject): void {
  if (key.asymmetricKeyType === 'rsa') return;
  throw new FasClaimsError('invalid_config', 'FSB takes RSA signatures only; use an RSA certificate and key');
}

export function createSigner({ keyPair, algorithm, signToken }: SignatureOptions): Signer {
  const { certificate, privateKey } = keyPair;
  requireRsa(privateKey);
  const { hashName, signatureUri, digestUri } = ALGORITHMS[algorithm];
  const reference = (id: string, element: string) =>
    `<ds:Reference URI="#${id}"><ds:Transforms><ds:Transform Algorithm="${C14N}"></ds:Transform></ds:Transforms>` +
    `<ds:DigestMethod Algorithm="${digestUri}"></ds:DigestMethod>` +
    `<ds:DigestValue>${hash(hashName, element, 'base64')}</ds:DigestValue></ds:Reference>`;

  const token =
    `<wsse:BinarySecurityToken xmlns:wsse="${NS.wsse}" xmlns:wsu="${NS.wsu}" EncodingType="${BASE64}" ` +
    `ValueType="${X509}" wsu:Id="token">${certificate.raw.toString('base64')}</wsse:BinarySecurityToken>`;
  const tokenReference = signToken ? reference('token', token) : '';

  return (body, now) => {
    const timestamp =
      `<wsu:Timestamp xmlns:wsu="${NS.wsu}" wsu:Id="timestamp">` +
      `<wsu:Created>${new Date(now).toISOString()}</wsu:Created>` +
      `<wsu:Expires>${new Date(now + TIMESTAMP_LIFETIME).toISOString()}</wsu:Expires></wsu:Timestamp>`;
    const signedInfo =
      `<ds:SignedInfo xmlns:ds="${NS.ds}"><ds:CanonicalizationMethod Algorithm="${C14N}"></ds:CanonicalizationMethod>` +
      `<ds:SignatureMethod Algorithm="${signatureUri}"></ds:SignatureMethod>` +
      `${reference('body', body)}${reference('timestamp', timestamp)}${tokenReference}</ds:SignedInfo>`;
    const signature = sign(hashName, Buffer.from(signedInfo), privateKey).toString('base64');
    return (
      `<wsse:Security xmlns:wsse="${NS.wsse}" soapenv:mustUnderstand="1">${token}${timestamp}` +
      `<ds:Signature xmlns:ds="${NS.ds}">${signedInfo}<ds:SignatureValue>${signature}</ds:SignatureValue>` +
      `<ds:KeyInfo><wsse:SecurityTokenReference><wsse:Reference URI="#token" ValueType="${X509}"/>` +
      '</wsse:SecurityTokenReference></ds:KeyInfo></ds:Signature></wsse:Security>'
    );
  };
}
