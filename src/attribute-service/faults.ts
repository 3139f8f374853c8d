import { FasClaimsError, type FasClaimsErrorOptions, messageOf, systemCodeOf } from '../lib/errors.js';
import type { HttpResponse } from '../lib/net/exchange.js';
import { excerpt } from '../lib/privacy/foreign-text.js';
import { NS, SAML_STATUS } from './names.js';
import { attribute, child, descendants, type XmlElement } from './xml.js';

// Sorts each way in which a query can fail. Only `fsb_unavailable` and `fsb_timeout` are outages: worth another try,
// and a ground to serve a stale answer.

export const MAX_RESPONSE_BYTES = 8 * 1024 * 1024;

/** Second-level SAML statuses that another try cannot change. */
const REFUSING_STATUS = /Denied|Unknown|Unsupported|Invalid|AuthnFailed|NotRecognized/;
const TLS_FAILURE = /^ERR_(SSL|TLS)_|CERT|^UNABLE_TO_|^INVALID_(CA|PURPOSE)$|^HOSTNAME_MISMATCH$/;

const anyOf = (...patterns: string[]) => new RegExp(patterns.join('|'), 'i');

/** How gateways say that they refuse the caller, often under a `Server` code: Axway, WSS4J, CXF, DataPower. */
const SECURITY_REFUSAL = anyOf(
  'MessageBlocked|SecurityError|InvalidSecurity|UnsupportedSecurityToken|SecurityTokenUnavailable',
  'FailedAuthentication|FailedCheck|UnsupportedAlgorithm|MessageExpired',
  'policy (alternativ|violat)|rejected by policy|security (policy|header)',
  'signature.{0,30}(fail|invalid)|invalid signature|must (not )?be signed|not signed',
);
/** A `SystemError` may say these of what is behind the service, such as its database, so they do not count there. */
const ACCESS_REFUSAL = anyOf(
  'authentication failed|not authori[sz]ed|unauthori[sz]ed|forbidden|access denied|security error',
  'certificate.{0,30}(not trusted|untrusted|unknown|not registered)|address.{0,40}not allowed',
);

export const REFUSES_SIGNATURE = 'FSB refused our signature, certificate or address';

/** Reads SOAP 1.1 and 1.2, because some gateways refuse in 1.2 whatever they were sent. */
export function soapFault(fault: XmlElement, status: number, fsbMessageId?: string): FasClaimsError {
  const texts = (name: string) =>
    descendants(fault, name)
      .map(({ text }) => text.trim())
      .filter(Boolean);
  const has = (name: string) => descendants(fault, name).length > 0;
  const faultCode = texts('faultcode')[0] ?? texts('Value').join(' ');
  const [retry] = texts('Retry');
  const kind = ['BusinessError', 'SystemError'].find(has);

  const reason = excerpt([kind ?? faultCode, ...texts('Code')].join(' '), 60);
  const sentences = [...new Set(['faultstring', 'Text', 'Message'].flatMap(texts))].join(' ');
  const detail = excerpt(`${sentences} (${[faultCode, ...texts('Origin')].join(', ')})`, 600);
  const options = { reason, detail, fsbMessageId, reported: true };

  const said = `${reason} ${faultCode} ${sentences}`;
  const isAboutSecurity = has('MessageBlocked') || SECURITY_REFUSAL.test(said) || (!kind && ACCESS_REFUSAL.test(said));
  const asksForRetry = /^(true|1)$/i.test(retry ?? '');
  if (status === 401 || status === 403 || (isAboutSecurity && !asksForRetry)) {
    return new FasClaimsError('fsb_refused', `${REFUSES_SIGNATURE}: SOAP fault ${reason}.`, options);
  }
  const isServerFault = /(^|:)(Server|Receiver)(\.| |$)/.test(faultCode) && kind !== 'BusinessError';
  const transient = retry ? asksForRetry : isServerFault && !isCallersFault(status);
  return failure(transient, `SOAP fault ${reason}`, options);
}

const isCallersFault = (status: number) => status >= 400 && status < 500 && status !== 408;

/** The error for any status but a plain Success. A nested status, such as PartialAnswer, makes an answer less than whole. */
export function samlFailure(status: XmlElement | undefined, fsbMessageId?: string): FasClaimsError | undefined {
  const codes: string[] = [];
  for (let code = child(status, NS.samlp, 'StatusCode'); code; code = child(code, NS.samlp, 'StatusCode')) {
    codes.push(attribute(code, 'Value')?.trim() ?? '');
  }
  if (codes.length > 0 && codes.every((code) => code === `${SAML_STATUS}Success`)) return undefined;
  if (!status || codes.length === 0) {
    return new FasClaimsError('fsb_bad_answer', "The AttributeService's answer has no status.", { fsbMessageId });
  }
  const reason = excerpt(codes.map((code) => code.split(':').at(-1)).join('/'), 60);
  const texts = [...descendants(status, 'StatusMessage'), ...descendants(status, 'Message')].map(({ text }) => text);
  const options = { reason, detail: excerpt([...codes, ...texts].join('; '), 600), fsbMessageId, reported: true };
  if (codes[0] === `${SAML_STATUS}Success`) {
    return new FasClaimsError('fsb_bad_answer', `The AttributeService's answer is not whole: ${reason}.`, options);
  }
  const transient =
    codes[0] === `${SAML_STATUS}Responder` && !REFUSING_STATUS.test(reason) && !SECURITY_REFUSAL.test(options.detail);
  return failure(transient, `SAML status ${reason}`, options);
}

/** With these statuses a gateway says that it throttles us or that the service is down, whatever fault it puts in the body. */
export function isOutageStatus(status: number): boolean {
  return status === 429 || (status >= 502 && status <= 504);
}

/** Gives the error for a response whose status is not 200, where no SOAP fault says more. */
export function httpFailure({ status, body }: HttpResponse, fsbMessageId?: string): FasClaimsError {
  // HTTP 500 and 429 may be about one caller alone. A gateway gives its other statuses when the whole service is down.
  const reported = status === 500 || status === 429;
  const options = { reason: `HTTP ${status}`, detail: pageExcerpt(body), fsbMessageId, reported };
  if (status === 500 && SECURITY_REFUSAL.test(options.detail)) {
    return new FasClaimsError('fsb_refused', `${REFUSES_SIGNATURE}: HTTP 500.`, options);
  }
  if (status >= 500 || status === 408 || status === 429) {
    return new FasClaimsError('fsb_unavailable', `FSB is unavailable: HTTP ${status}.`, {
      ...options,
      retryAfter: status === 429 ? 10 : undefined,
    });
  }
  if (status >= 400) return failure(false, `HTTP ${status}`, options);
  const note = status >= 300 ? '; redirects are not followed' : '';
  return new FasClaimsError('fsb_bad_answer', `FSB answered with HTTP ${status}${note}.`, options);
}

/** Gives the error for a request that got no complete response. */
export function transportFailure(error: unknown): FasClaimsError {
  const reason = systemCodeOf(error) ?? (error instanceof Error ? error.name : 'unknown');
  const options = { reason, detail: excerpt(String(error), 300) };
  if (reason === 'TIMEOUT' || reason.endsWith('_TIMEOUT')) {
    return new FasClaimsError('fsb_timeout', 'The AttributeService did not answer in time.', options);
  }
  if (reason === 'TOO_LARGE') {
    const why = messageOf(error).replace('the response', "The AttributeService's answer");
    return new FasClaimsError('fsb_bad_answer', `${why}.`, options);
  }
  if (reason === 'NO_ROOM') {
    const message = 'The lookup ran out of time behind large answers from the AttributeService.';
    return new FasClaimsError('overloaded', message, { ...options, retryAfter: 1 });
  }
  const proxyStatus = /Proxy response \((4\d\d)\)/.exec(options.detail)?.[1];
  if (proxyStatus) {
    const message = `The proxy refused the connection to FSB: HTTP ${proxyStatus}.`;
    return new FasClaimsError('fsb_refused', message, { reason: `proxy ${proxyStatus}` });
  }
  if (TLS_FAILURE.test(reason)) return new FasClaimsError('fsb_tls', `TLS with FSB failed: ${reason}.`, options);
  return new FasClaimsError('fsb_unavailable', `The connection to FSB failed: ${reason}.`, options);
}

/** The text of a maintenance or proxy page. Tags become spaces, so a number that they split is still masked. */
export function pageExcerpt(body: Buffer): string {
  return excerpt(body.toString('utf8', 0, 15_000).replace(/(?:<[^<>]*>|\s)+/g, ' '), 300);
}

function failure(transient: boolean, what: string, options: FasClaimsErrorOptions) {
  return transient
    ? new FasClaimsError('fsb_unavailable', `The AttributeService is failing: ${what}.`, options)
    : new FasClaimsError('fsb_refused', `The AttributeService refused the query: ${what}.`, options);
}
