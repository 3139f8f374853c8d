import type { IncomingMessage } from 'node:http';
import type { MiddlewareHandler } from 'hono';
import { FasClaimsError } from '../../lib/errors.js';
import type { SecretCheck } from '../../lib/files/secrets.js';
import type { Authenticate } from '../../oidc/client-auth.js';
import type { Client } from '../../oidc/clients.js';
import type { Env } from '../http/app.js';
import { type Form, readForm } from '../http/body.js';

export function bearerOf({ headers: { authorization = '' } }: IncomingMessage): string | undefined {
  return /^Bearer /i.test(authorization) ? authorization.slice('Bearer '.length).trim() : undefined;
}

/** `what` names the secret in a refusal. */
export function bearerAuth(isSecret: SecretCheck, what: string): MiddlewareHandler<Env> {
  return (c, next) => {
    const presented = bearerOf(c.env.incoming);
    if (presented && isSecret(presented)) return next();
    const message = presented ? `The ${what} is wrong.` : `Send the ${what} in the header Authorization: Bearer.`;
    throw new FasClaimsError('unauthorized', message);
  };
}

/** Authenticates an OAuth client. Its credentials may be in the form, so this reads the form too. */
export function clientAuth(
  authenticate: Authenticate,
): MiddlewareHandler<Env & { Variables: { client: Client; form: Form } }> {
  return async (c, next) => {
    const form = readForm(c);
    const client = await authenticate(c.env.incoming.headers.authorization, form);
    c.get('trace').client = client.id;
    c.set('client', client);
    c.set('form', form);
    await next();
  };
}
