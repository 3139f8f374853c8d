import { STATUS_CODES } from 'node:http';
import type { Context, MiddlewareHandler } from 'hono';
import type { ErrorCode, FasClaimsError } from '../../lib/errors.js';
import { json } from '../http/json.js';

export type ErrorFormat = (error: FasClaimsError, c: Context) => Response;

/** Chooses the format in which the app's error handler answers for this route. */
export function errorsAs(format: ErrorFormat): MiddlewareHandler<{ Variables: { errorFormat?: ErrorFormat } }> {
  return (c, next) => {
    c.set('errorFormat', format);
    return next();
  };
}

/** Any other code is the caller's fault: 400. */
const STATUS: Partial<Record<ErrorCode, number>> = {
  invalid_client: 401,
  unauthorized: 401,
  unknown_client: 403,
  wrong_provider: 403,
  role_missing: 403,
  organization_required: 403,
  operator_not_allowed: 403,
  wrong_origin: 403,
  not_found: 404,
  method_not_allowed: 405,
  request_too_large: 413,
  unsupported_media_type: 415,
  rate_limited: 429,
  internal: 500,
  invalid_config: 500,
  fsb_refused: 502,
  fsb_bad_answer: 502,
  fsb_tls: 502,
  fsb_unavailable: 503,
  circuit_open: 503,
  overloaded: 503,
  keys_unavailable: 503,
  redis_unavailable: 503,
  sign_in_unavailable: 503,
  fsb_timeout: 504,
};

/** OAuth has fewer statuses: a fault in the request or the subject token is 400, and every outage 503. */
const OAUTH_STATUS: Record<number, number> = { 403: 400, 415: 400, 504: 503 };
const OAUTH_CODES: ErrorCode[] = ['invalid_client', 'invalid_target', 'unsupported_grant_type'];
const USUAL_RETRY_AFTER = 5;
const BEARER_CHALLENGE = 'Bearer realm="fas-claims"';

export const PROBLEM_HEADERS = { 'content-type': 'application/problem+json', 'cache-control': 'no-store' };

/** RFC 9457. */
export function problemDocument({ code, message: detail, fsbMessageId }: FasClaimsError, status: number): string {
  return JSON.stringify({ type: 'about:blank', title: STATUS_CODES[status], status, code, detail, fsbMessageId });
}

export function problem(error: FasClaimsError): Response {
  const status = STATUS[error.code] ?? 400;
  return problemResponse(error, status, status === 401 ? BEARER_CHALLENGE : undefined);
}

function problemResponse(error: FasClaimsError, status: number, challenge?: string): Response {
  return json(problemDocument(error, status), status, {
    ...PROBLEM_HEADERS,
    ...retryAfter(error, status),
    ...(challenge && { 'www-authenticate': challenge }),
  });
}

/** Proxies understand few statuses, so whatever is wrong with the token is 401, and whatever fails behind us is 503. */
export function gateStatus(code: ErrorCode): number {
  if (code === 'not_found' || code === 'internal') return STATUS[code] ?? 500;
  if (code === 'role_missing' || code === 'organization_required' || code === 'invalid_target') return 403;
  return (STATUS[code] ?? 400) >= 429 ? 503 : 401;
}

export function gateError(error: FasClaimsError): Response {
  const status = gateStatus(error.code);
  return problemResponse(
    error,
    status,
    status === 401 || status === 403 ? gateChallenge(error.code, status) : undefined,
  );
}

/** RFC 6750 has no error for a request without a token, and RFC 9470 has one for a login that is too weak. */
function gateChallenge(code: ErrorCode, status: number): string {
  if (code === 'unauthorized') return BEARER_CHALLENGE;
  const usual = status === 403 ? 'insufficient_scope' : 'invalid_token';
  return `${BEARER_CHALLENGE}, error="${code === 'token_too_weak' ? 'insufficient_user_authentication' : usual}"`;
}

/** RFC 6749, section 5.2. RFC 8693 makes every fault in the subject token an `invalid_request`. */
export const oauthError: ErrorFormat = (error, { req }) => {
  const usual = STATUS[error.code] ?? 400;
  const status = OAUTH_STATUS[usual] ?? usual;
  const reference = error.fsbMessageId ? ` FSBMessageID: ${error.fsbMessageId}` : '';
  const body = {
    error: oauthCode(error.code, status),
    // The RFC allows printable ASCII, without quotation mark and backslash.
    error_description: (error.message + reference).replaceAll('"', "'").replace(/[^\x20-\x5b\x5d-\x7e]/g, '?'),
  };
  // Without a Basic attempt there is no challenge, which would make a browser ask its user for a password.
  const challenge = status === 401 && (req.header('authorization') || !req.header('origin'));
  return json(JSON.stringify(body), status, {
    pragma: 'no-cache',
    ...retryAfter(error, status),
    ...(challenge && { 'www-authenticate': 'Basic realm="fas-claims"' }),
  });
};

function oauthCode(code: ErrorCode, status: number): string {
  if (OAUTH_CODES.includes(code)) return code;
  if (status === 503 || status === 429) return 'temporarily_unavailable';
  return status >= 500 ? 'server_error' : 'invalid_request';
}

function retryAfter(error: FasClaimsError, status: number): Record<string, string> {
  return status === 429 || status >= 503 ? { 'retry-after': String(error.retryAfter ?? USUAL_RETRY_AFTER) } : {};
}
