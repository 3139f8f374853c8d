import { X509Certificate } from 'node:crypto';
import { DOMParser } from '@xmldom/xmldom';
import { SignedXml } from 'xml-crypto';
import { NS, RRN_FORMAT } from '../attribute-service/names.js';
import { attribute, child, is, parseXml, type XmlElement } from '../attribute-service/xml.js';
import type { Rrn } from '../lib/belgium/rrn.js';
import { isInDate } from '../lib/files/pem.js';

// The signature is verified with xml-crypto, which the client does not use: the two cannot share a mistake.

export interface AcceptedQuery {
  id: string;
  issuer: string;
  /** Eleven digits. Their checksum is judged later, so that a failing service fails `fas-claims check` too. */
  rrn: Rrn;
  messageId: string;
}

/** A query that FSB would turn away, with its SOAP fault code. */
export interface RejectedQuery {
  faultCode: string;
  reason: string;
}

const TIMESTAMP_LIFETIME = 300_000;
const CLOCK_SKEW = 60_000;
const rejected = (faultCode: string, reason: string): RejectedQuery => ({ faultCode, reason });

/** With no `trusted` certificates, any certificate that is in date is taken as registered. */
export function verifyQuery(bytes: Buffer, trusted: X509Certificate[], now: number): AcceptedQuery | RejectedQuery {
  const envelope = attempt(() => parseXml(bytes, 'The query'));
  if (!envelope || !is(envelope, NS.soap, 'Envelope'))
    return rejected('soapenv:Client', 'This is no SOAP 1.1 message.');
  const header = child(envelope, NS.soap, 'Header');
  const security = child(header, NS.wsse, 'Security');
  if (!child(security, NS.ds, 'Signature')) return rejected('wsse:InvalidSecurity', 'The request is not signed.');

  const token = child(security, NS.wsse, 'BinarySecurityToken')?.text ?? '';
  const certificate = attempt(() => new X509Certificate(Buffer.from(token, 'base64')));
  if (!certificate) return rejected('wsse:SecurityTokenUnavailable', 'The request holds no X.509 certificate.');
  if (!isInDate(certificate, now)) {
    return rejected('wsse:InvalidSecurityToken', 'The certificate has expired or is not valid yet.');
  }
  if (trusted.length > 0 && !trusted.some(({ raw }) => raw.equals(certificate.raw))) {
    return rejected('wsse:FailedAuthentication', 'The certificate is not registered.');
  }

  // From here on, only what the signature covers is read.
  const signed = attempt(() => signedParts(bytes.toString(), certificate)) ?? [];
  const body = signed.find((part) => is(part, NS.soap, 'Body'));
  const timestamp = signed.find((part) => is(part, NS.wsu, 'Timestamp'));
  if (!body || !timestamp) return rejected('wsse:FailedCheck', 'No valid signature covers the Body and the Timestamp.');
  if (!isCurrent(timestamp, now)) return rejected('wsse:MessageExpired', 'The Timestamp is stale or in the future.');

  return readQuery(body, child(child(header, NS.fsb, 'SyncHeader'), NS.fsb, 'CMessageID')?.text);
}

function signedParts(xml: string, certificate: X509Certificate): XmlElement[] {
  const signature = new DOMParser().parseFromString(xml, 'text/xml').getElementsByTagNameNS(NS.ds, 'Signature').item(0);
  const verifier = new SignedXml({ publicCert: certificate.toString() });
  verifier.loadSignature(signature ?? '');
  return verifier.checkSignature(xml)
    ? verifier.getSignedReferences().map((part) => parseXml(Buffer.from(part), 'A part'))
    : [];
}

function isCurrent(timestamp: XmlElement, now: number): boolean {
  const time = (name: string) => Date.parse(child(timestamp, NS.wsu, name)?.text.trim() ?? '');
  const created = time('Created');
  return created <= now + CLOCK_SKEW && now < Math.min(time('Expires'), created + TIMESTAMP_LIFETIME);
}

function readQuery(body: XmlElement, messageId: string | undefined): AcceptedQuery | RejectedQuery {
  const query = child(body, NS.samlp, 'AttributeQuery');
  const id = attribute(query, 'ID');
  const issuer = child(query, NS.saml, 'Issuer')?.text;
  const nameId = child(child(query, NS.saml, 'Subject'), NS.saml, 'NameID');
  const rrn = nameId?.text ?? '';
  if (!messageId) return rejected('soapenv:Client', 'The header SyncHeader/CMessageID is missing.');
  if (!id || !issuer) return rejected('soapenv:Client', 'The body is no AttributeQuery with an ID and an Issuer.');
  if (!/^\d{11}$/.test(rrn) || attribute(nameId, 'Format') !== RRN_FORMAT) {
    return rejected('soapenv:Client', 'NameID must be eleven digits in the egovNRN format.');
  }
  return { id, issuer, rrn: rrn as Rrn, messageId };
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
