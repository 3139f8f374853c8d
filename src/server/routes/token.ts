import type { Pipeline } from '../../enrich.js';
import { FasClaimsError } from '../../lib/errors.js';
import type { Authenticate } from '../../oidc/client-auth.js';
import type { Clients } from '../../oidc/clients.js';
import { grantedAudiences } from '../../oidc/clients.js';
import { TOKEN_EXCHANGE, TOKEN_TYPE } from '../../oidc/endpoints.js';
import { oauthError } from '../http/refusals.js';
import { json } from '../http/reply.js';
import { type Form, readForm, validate } from '../http/request.js';
import type { Door } from '../middleware/audit.js';
import { corsHeaders } from '../middleware/cors.js';
import { type IssuingParts, issueToken } from './issue-token.js';
import { tokenRequest } from './request-schemas.js';

interface TokenParts extends IssuingParts {
  authenticate: Authenticate;
  clients: Clients;
  pipeline: Pipeline;
}

/** RFC 8693. Everything that can refuse a request comes before the lookup. */
export function tokenDoor(parts: TokenParts): Door {
  const { authenticate, clients, pipeline } = parts;
  return {
    route: '/token',
    refuse: oauthError,
    headers: (request, trace) => corsHeaders(clients, request.headers.origin, trace.client),
    async handle(request, trace) {
      const form = await readForm(request);
      const client = await authenticate(request.headers.authorization, form);
      trace.client = client.id;
      const exchange = readExchange(form);
      const audiences = grantedAudiences(client, exchange);
      const subject = await pipeline.fromToken(exchange.subject_token.trim(), client, trace);
      const { claims } = await pipeline.claimsOf(subject, exchange, trace);
      const { token, expiresIn } = issueToken(parts, { ...subject, audiences, claims }, trace);

      const body = {
        access_token: token,
        issued_token_type: TOKEN_TYPE.accessToken,
        token_type: 'Bearer',
        expires_in: expiresIn,
        // Required where it differs from what was asked for, and no scope is ever granted.
        scope: exchange.scope && '',
      };
      return json(JSON.stringify(body), 200, { pragma: 'no-cache' });
    },
  };
}

function readExchange(form: Form) {
  if (form.grant_type !== undefined && form.grant_type !== TOKEN_EXCHANGE) {
    throw new FasClaimsError('unsupported_grant_type', `The only grant type is ${TOKEN_EXCHANGE}.`);
  }
  if (form.actor_token ?? form.actor_token_type) {
    throw new FasClaimsError('invalid_request', 'Delegation (actor_token) is not supported.');
  }
  // Unknown parameters are ignored, but ignoring this one would give the roles of every organization.
  if (form.organisation) throw new FasClaimsError('invalid_request', "The parameter is spelt 'organization'.");
  return validate(tokenRequest, form);
}
