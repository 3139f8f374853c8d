import { parseRrn } from '../lib/belgium/rrn.js';
import { FasClaimsError } from '../lib/errors.js';
import type { HttpResponse } from '../lib/net/exchange.js';
import { excerpt } from '../lib/privacy/foreign-text.js';
import { ANSWER, faultIn, readEnvelope } from './envelope.js';
import { httpFailure, isOutageStatus, samlFailure, soapFault } from './faults.js';
import { NS, ROLES_ATTRIBUTE, RRN_ATTRIBUTES } from './names.js';
import type { Query } from './query.js';
import { attribute, child, children, is, type XmlElement } from './xml.js';

/** A whole, successful answer to one query, about the person who was asked for. */
export interface FsbReply {
  /** Base64 `RoleResult` documents. None means that the person has no roles. */
  roleLists: string[];
  /** The longest that the answer stays fresh, in milliseconds. */
  maxAge: number;
  fsbMessageId?: string;
  /** This is only shown and never checked, because it can differ from the issuer in the query. */
  relyingParty?: string;
}

const USUAL_SESSION_SPAN = 15 * 60_000;

export function readResponse(http: HttpResponse, query: Pick<Query, 'id' | 'rrn'>): FsbReply {
  const envelope = readEnvelope(http);
  const fsbMessageId = readMessageId(envelope);
  const wrong = (what: string) => new FasClaimsError('fsb_bad_answer', `${ANSWER} ${what}.`, { fsbMessageId });

  if (isOutageStatus(http.status)) throw httpFailure(http, fsbMessageId);
  const content = children(envelope, NS.soap, 'Body').flatMap((body) => body.children);
  const fault = faultIn(envelope);
  if (fault) throw soapFault(fault, http.status, fsbMessageId);

  const response = content.length === 1 ? content.find((element) => is(element, NS.samlp, 'Response')) : undefined;
  const statuses = children(response, NS.samlp, 'Status');
  const failure = response && samlFailure(statuses[0], fsbMessageId);
  if (failure) throw failure;
  if (http.status !== 200) throw httpFailure(http);
  if (!response || statuses.length > 1) throw wrong('is not one SAML response with one status');

  const inResponseTo = attribute(response, 'InResponseTo')?.trim();
  if (inResponseTo !== query.id && inResponseTo !== `_${query.id}`) throw wrong('is for another query (InResponseTo)');

  const [assertion, ...others] = children(response, NS.saml, 'Assertion');
  if (child(response, NS.saml, 'EncryptedAssertion')) throw wrong('is encrypted');
  if (!assertion || others.length > 0) throw wrong('does not hold exactly one assertion');

  // An attribute that cannot be read might be the roles, and must not pass for "no roles".
  const attributes = assertion.children.filter(({ name }) => name === 'AttributeStatement').flatMap((s) => s.children);
  if (!attributes.every((element) => is(element, NS.saml, 'Attribute') && attribute(element, 'Name'))) {
    throw wrong('holds an attribute that cannot be read');
  }

  const nameIds = children(child(assertion, NS.saml, 'Subject'), NS.saml, 'NameID').map(({ text }) => text);
  const people = [...RRN_ATTRIBUTES.flatMap((name) => valuesOf(attributes, name)), ...nameIds];
  if (people.length === 0) throw wrong('does not say which person it is about');
  if (people.some((number) => (parseRrn(number) ?? number.trim()) !== query.rrn))
    throw wrong('is about another person');

  return {
    roleLists: valuesOf(attributes, ROLES_ATTRIBUTE),
    maxAge: sessionSpan(assertion),
    fsbMessageId,
    relyingParty: valuesOf(attributes, 'relyingParty')[0]?.trim(),
  };
}

function readMessageId(envelope: XmlElement): string | undefined {
  const header = child(child(envelope, NS.soap, 'Header'), NS.fsb, 'SyncResponseHeader');
  const id = excerpt(child(header, NS.fsb, 'FSBMessageID')?.text ?? '');
  // The id is copied, because a slice of a string keeps the whole response in memory for as long as the id is cached.
  return id ? Buffer.from(id).toString() : undefined;
}

/** An attribute that is there without a value counts as one empty value, so that it is not taken for absent. */
function valuesOf(attributes: XmlElement[], name: string): string[] {
  return attributes
    .filter((element) => attribute(element, 'Name')?.trim() === name)
    .flatMap((element) => (element.children.length > 0 ? element.children.map(({ text }) => text) : ['']));
}

/**
 * Gives a duration and not an end time, so that FSB's clock and ours need not agree. If it cannot be read, it is zero.
 */
function sessionSpan(assertion: XmlElement): number {
  const spans = children(assertion, NS.saml, 'AuthnStatement').flatMap((statement) => {
    const end = attribute(statement, 'SessionNotOnOrAfter');
    if (end === undefined) return [];
    const span = parseInstant(end) - parseInstant(attribute(statement, 'AuthnInstant') ?? '');
    return [Math.max(span, 0) || 0];
  });
  return spans.length > 0 ? spans.reduce((a, b) => Math.min(a, b)) : USUAL_SESSION_SPAN;
}

/** SAML instants without a zone are in UTC; `Date.parse` would take them as local time. */
function parseInstant(text: string): number {
  const trimmed = text.trim();
  return Date.parse(/(Z|[+-]\d\d:\d\d)$/.test(trimmed) ? trimmed : `${trimmed}Z`);
}
