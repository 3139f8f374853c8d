import { Hono } from 'hono';
import { FasClaimsError } from '../../lib/errors.js';
import type { Authenticate } from '../../oidc/client-auth.js';
import type { Introspect } from '../../oidc/introspect.js';
import type { Env } from '../http/app.js';
import { validate } from '../http/body.js';
import { json } from '../http/json.js';
import { type AuditParts, audit } from '../middleware/audit.js';
import { clientAuth } from '../middleware/credentials.js';
import { errorsAs, oauthError } from '../middleware/errors.js';
import { introspectionRequest } from './request-schemas.js';

interface IntrospectionParts extends AuditParts {
  authenticate: Authenticate;
  introspect: Introspect;
}

/** RFC 7662. */
export function introspectionRoutes(parts: IntrospectionParts): Hono<Env> {
  const { authenticate, introspect } = parts;
  const app = new Hono<Env>();
  app.post('/introspect', audit(parts, '/introspect'), errorsAs(oauthError), clientAuth(authenticate), async (c) => {
    const client = c.get('client');
    if (client.isPublic) throw new FasClaimsError('invalid_client', 'A public client cannot introspect.');
    const { token } = validate(introspectionRequest, c.get('form'));
    return json(JSON.stringify(await introspect(token.trim(), client.id)));
  });
  return app;
}
