import type { HttpBindings } from '@hono/node-server';
import type * as z from 'zod';
import { FasClaimsError } from '../../lib/errors.js';
import { excerpt } from '../../lib/privacy/foreign-text.js';

/** The part of Hono's context that holds the request. */
type Received = { env: HttpBindings };

const MAX_PARAMETERS = 1000;
const FORM = 'application/x-www-form-urlencoded';
/** RFC 8693 lets these two repeat. Any other parameter that does is an error (RFC 6749, section 3.2). */
const LISTS = ['audience', 'resource'];
/** The ways in which people write the name of the parameter that narrows the claims. */
export const MEANT_TO_NARROW = /^(fas[_-]?)?(organi[sz]ation|org)[_-]?(id)?s?(\[\])?$/i;

export type Form = Record<string, string | string[]>;

export function readForm(c: Received): Form {
  const form: Form = Object.create(null);
  for (const [name, value] of formPairs(readBody(c, FORM))) {
    // RFC 6749: a parameter without a value counts as absent.
    if (value === '') continue;
    const earlier = form[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else if (earlier === undefined) form[name] = LISTS.includes(name) ? [value] : value;
    else throw new FasClaimsError('invalid_request', `The parameter '${excerpt(name, 40)}' is repeated.`);
  }
  return form;
}

export function readJson<Schema extends z.ZodType>(c: Received, schema: Schema): z.output<Schema> {
  const text = readBody(c, 'application/json');
  let value: unknown;
  try {
    value = JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
  } catch {
    // The parser's message is not passed on, because it quotes the body.
    throw new FasClaimsError('invalid_request', 'The body is not valid JSON.');
  }
  return validate(schema, value);
}

export function validate<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const causes = result.error.issues.slice(0, 5).map(({ path: [name], message }) => {
    if (name === undefined) return excerpt(message);
    return Reflect.get(Object(value), name) === undefined
      ? `${String(name)} is missing`
      : `${String(name)}: ${message}`;
  });
  throw new FasClaimsError('invalid_request', `${causes.join('; ')}.`);
}

/** URLSearchParams reads a character at a time, so it gets only the pairs that need decoding: a token never does. */
function formPairs(body: string): [string, string][] {
  const pairs = body.split('&', MAX_PARAMETERS + 1);
  if (pairs.length > MAX_PARAMETERS) {
    throw new FasClaimsError('request_too_large', `The request has more than ${MAX_PARAMETERS} parameters.`);
  }
  return pairs.flatMap((pair): [string, string][] => {
    const equals = pair.indexOf('=');
    const isPlain = equals > 0 && !pair.includes('%') && !pair.includes('+');
    return isPlain ? [[pair.slice(0, equals), pair.slice(equals + 1)]] : [...new URLSearchParams(`&${pair}`)];
  });
}

function readBody({ env: { incoming } }: Received, mediaType: string): string {
  const { url = '', headers, rawBody, bodyRefusal } = incoming;
  if (bodyRefusal) throw bodyRefusal;
  const query = url.includes('?') ? new URLSearchParams(url.slice(url.indexOf('?'))) : [];
  if ([...query].some(([name, value]) => value !== '' && MEANT_TO_NARROW.test(name))) {
    throw new FasClaimsError('invalid_request', "The organization belongs in the body, not in the URL's query.");
  }
  const type = headers['content-type'] ?? '';
  if (type !== mediaType && type.split(';', 1)[0]?.trim().toLowerCase() !== mediaType) {
    throw new FasClaimsError('unsupported_media_type', `The Content-Type must be ${mediaType}.`);
  }
  return rawBody?.toString() ?? '';
}
