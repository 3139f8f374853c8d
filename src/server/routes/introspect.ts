import { FasClaimsError } from '../../lib/errors.js';
import type { Authenticate } from '../../oidc/client-auth.js';
import type { Introspect } from '../../oidc/introspect.js';
import { oauthError } from '../http/refusals.js';
import { json } from '../http/reply.js';
import { readForm, validate } from '../http/request.js';
import type { Door } from '../middleware/audit.js';
import { introspectionRequest } from './request-schemas.js';

interface IntrospectionParts {
  authenticate: Authenticate;
  introspect: Introspect;
}

/** RFC 7662. */
export function introspectionDoor({ authenticate, introspect }: IntrospectionParts): Door {
  return {
    route: '/introspect',
    refuse: oauthError,
    async handle(request, trace) {
      const form = await readForm(request);
      const client = await authenticate(request.headers.authorization, form);
      trace.client = client.id;
      if (client.isPublic) throw new FasClaimsError('invalid_client', 'A public client cannot introspect.');
      const { token } = validate(introspectionRequest, form);
      return json(JSON.stringify(await introspect(token.trim(), client.id)));
    },
  };
}
