import type { Clients } from '../../oidc/clients.js';
import type { Reply } from '../http/reply.js';

/** Lets a page read the reply if its origin is listed for this client or, before the client is known, for any. */
export function corsHeaders(clients: Clients, origin?: string, clientId?: string): Record<string, string> | undefined {
  if (!origin) return undefined;
  const allowed = clients.all.some(({ id, origins }) => (clientId ?? id) === id && origins.includes(origin));
  if (!allowed) return { vary: 'Origin' };
  return { vary: 'Origin', 'access-control-allow-origin': origin, 'access-control-expose-headers': 'Retry-After' };
}

export function preflight(clients: Clients, origin?: string): Reply {
  const headers = {
    allow: 'OPTIONS, POST',
    'access-control-allow-methods': 'POST',
    'access-control-allow-headers': 'Content-Type, traceparent, tracestate',
    'access-control-max-age': '600',
    ...corsHeaders(clients, origin),
  };
  return { status: 204, headers, body: null };
}
