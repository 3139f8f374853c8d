import type { IncomingMessage } from 'node:http';
import type * as z from 'zod';
import { FasClaimsError } from '../../lib/errors.js';
import type { SecretCheck } from '../../lib/files/secrets.js';
import { excerpt } from '../../lib/privacy/foreign-text.js';

const MAX_BYTES = 1024 * 1024;
const FORM = 'application/x-www-form-urlencoded';
/** RFC 8693 lets these two repeat. Any other parameter that does is an error (RFC 6749, section 3.2). */
const LISTS = ['audience', 'resource'];

export type Form = Record<string, string | string[]>;

export function bearerOf({ headers: { authorization = '' } }: IncomingMessage): string | undefined {
  return /^Bearer /i.test(authorization) ? authorization.slice('Bearer '.length).trim() : undefined;
}

export function requireBearer(request: IncomingMessage, isSecret: SecretCheck, what: string): void {
  const presented = bearerOf(request);
  if (presented && isSecret(presented)) return;
  const message = presented ? `The ${what} is wrong.` : `Send the ${what} in the header Authorization: Bearer.`;
  throw new FasClaimsError('unauthorized', message);
}

export async function readForm(request: IncomingMessage): Promise<Form> {
  const form: Form = Object.create(null);
  for (const [name, value] of formPairs(await readBody(request, FORM))) {
    // RFC 6749: a parameter without a value counts as absent.
    if (value === '') continue;
    const earlier = form[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else if (earlier === undefined) form[name] = LISTS.includes(name) ? [value] : value;
    else throw new FasClaimsError('invalid_request', `The parameter '${excerpt(name, 40)}' is repeated.`);
  }
  return form;
}

export async function readJson<Schema extends z.ZodType>(
  request: IncomingMessage,
  schema: Schema,
): Promise<z.output<Schema>> {
  const text = await readBody(request, 'application/json');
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
  return body.split('&').flatMap((pair): [string, string][] => {
    const equals = pair.indexOf('=');
    const isPlain = equals > 0 && !pair.includes('%') && !pair.includes('+');
    return isPlain ? [[pair.slice(0, equals), pair.slice(equals + 1)]] : [...new URLSearchParams(`&${pair}`)];
  });
}

function readBody(request: IncomingMessage, mediaType: string): Promise<string> {
  const { 'content-type': type = '', 'content-length': length } = request.headers;
  const tooLarge = () => new FasClaimsError('request_too_large', 'The request is larger than 1 MiB.');
  if (Number(length) > MAX_BYTES) throw tooLarge();
  if (type !== mediaType && type.split(';', 1)[0]?.trim().toLowerCase() !== mediaType) {
    throw new FasClaimsError('unsupported_media_type', `The Content-Type must be ${mediaType}.`);
  }
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= MAX_BYTES) chunks.push(chunk);
      else if (size - chunk.length <= MAX_BYTES) reject(tooLarge());
    });
    request.on('end', () => resolve(Buffer.concat(chunks).toString()));
    request.on('error', () => reject(new FasClaimsError('invalid_request', 'The request ended before its body did.')));
  });
}
