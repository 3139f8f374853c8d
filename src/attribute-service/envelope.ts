import { FasClaimsError } from '../lib/errors.js';
import type { HttpResponse } from '../lib/net/exchange.js';
import { excerpt } from '../lib/privacy/foreign-text.js';
import { httpFailure, pageExcerpt } from './faults.js';
import { NS } from './names.js';
import { child, children, is, parseXml, type XmlElement } from './xml.js';

export const ANSWER = "The AttributeService's answer";
const MAY_BE_A_PAGE = 'is not a SOAP 1.1 message; it may be a maintenance page';

const badAnswer = (what: string, detail?: string) =>
  new FasClaimsError('fsb_bad_answer', `${ANSWER} ${what}.`, { detail });

/**
 * Reads the SOAP 1.1 envelope in a response, or a fault in SOAP 1.2, whatever its content type says. Any other body gets an error that says
 * what it is.
 */
export function readEnvelope(http: HttpResponse): XmlElement {
  let root: XmlElement;
  try {
    root = parseXml(http.body, ANSWER, http);
  } catch (error) {
    throw packagingFailure(http) ?? (http.status === 200 ? (otherContent(http) ?? error) : httpFailure(http));
  }
  if (is(root, NS.soap, 'Envelope') || faultIn(root)) return root;
  if (http.status !== 200) throw httpFailure(http);
  throw badAnswer(root.namespace === NS.soap12 ? 'is SOAP 1.2, not SOAP 1.1' : MAY_BE_A_PAGE, pageExcerpt(http.body));
}

/** The fault in an envelope of either SOAP version. */
export function faultIn(envelope: XmlElement): XmlElement | undefined {
  const { name, namespace } = envelope;
  if (name !== 'Envelope' || (namespace !== NS.soap && namespace !== NS.soap12)) return undefined;
  return children(envelope, namespace, 'Body')
    .map((body) => child(body, namespace, 'Fault'))
    .find(Boolean);
}

/**
 * For SOAP in a wrapping that is not read. With HTTP 500 that may hide a refusal, so it must not pass for an outage, in
 * which stale answers are served. Any other failing status speaks for itself.
 */
function packagingFailure({ status, unreadable, contentType = '' }: HttpResponse): FasClaimsError | undefined {
  if (status !== 200 && status !== 500) return undefined;
  if (unreadable) return badAnswer(unreadable);
  const type = mediaType(contentType);
  if (type.startsWith('multipart/')) return badAnswer(`is ${type} (MTOM or attachments), which is not read`);
  if (/fastinfoset|dime$/.test(type)) return badAnswer(`is ${type}, which is not read`);
  return undefined;
}

/** Gives the error for a body that was never meant as XML, because the parser's own complaint would mislead. */
function otherContent({ body, contentType = '' }: HttpResponse): FasClaimsError | undefined {
  if (body.length === 0) return badAnswer('is empty');
  const start = body.toString('latin1', 0, 1024);
  const type = mediaType(contentType);
  if (/<(!doctype html|html)[\s>]/i.test(start) || type === 'text/html') {
    return badAnswer(MAY_BE_A_PAGE, pageExcerpt(body));
  }
  if (/^\s*--.*\r?\ncontent-/i.test(start)) return badAnswer('is multipart (MTOM or attachments), which is not read');
  return type && !type.endsWith('xml') ? badAnswer(`is ${type}, not XML`) : undefined;
}

function mediaType(contentType: string): string {
  return excerpt(contentType.replace(/[;,].*/s, ''), 60).toLowerCase();
}
