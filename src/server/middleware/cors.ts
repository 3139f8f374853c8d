import type { Context, MiddlewareHandler } from 'hono';
import type { Clients } from '../../oidc/clients.js';
import type { Env } from '../http/app.js';

/**
 * Lets a page read the reply if its origin is listed for this client or, where the client is not known, for any. Hono's
 * own middleware decides before the handler, which is too early to know the client.
 */
export function cors(clients: Clients): MiddlewareHandler<Env> {
  function allow(c: Context<Env>, sender: string): void {
    const clientId = c.get('trace')?.client;
    c.res.headers.set('vary', 'Origin');
    if (!clients.all.some(({ id, origins }) => (clientId ?? id) === id && origins.includes(sender))) return;
    c.res.headers.set('access-control-allow-origin', sender);
    c.res.headers.set('access-control-expose-headers', 'Retry-After');
  }

  return (c, next) => {
    const { origin } = c.env.incoming.headers;
    return origin ? next().then(() => allow(c, origin)) : next();
  };
}

export const PREFLIGHT_HEADERS = {
  allow: 'OPTIONS, POST',
  'access-control-allow-methods': 'POST',
  'access-control-allow-headers': 'Content-Type, traceparent, tracestate',
  'access-control-max-age': '600',
};
