import { Hono } from 'hono';
import type { Pipeline } from '../../enrich.js';
import { FasClaimsError } from '../../lib/errors.js';
import type { Authenticate } from '../../oidc/client-auth.js';
import { type Clients, grantedAudiences } from '../../oidc/clients.js';
import { TOKEN_EXCHANGE, TOKEN_TYPE } from '../../oidc/endpoints.js';
import { isSameOrganization } from '../../oidc/narrowing.js';
import type { Env } from '../http/app.js';
import { type Form, MEANT_TO_NARROW, validate } from '../http/body.js';
import { json } from '../http/json.js';
import { type AuditParts, audit } from '../middleware/audit.js';
import { cors, PREFLIGHT_HEADERS } from '../middleware/cors.js';
import { clientAuth } from '../middleware/credentials.js';
import { errorsAs, oauthError } from '../middleware/errors.js';
import { type IssuingParts, issueToken } from './issue-token.js';
import { tokenRequest } from './request-schemas.js';

interface TokenParts extends IssuingParts, AuditParts {
  authenticate: Authenticate;
  clients: Clients;
  pipeline: Pipeline;
}

/** RFC 8693. Everything that can refuse a request comes before the lookup. */
export function tokenRoutes(parts: TokenParts): Hono<Env> {
  const { authenticate, clients, pipeline } = parts;
  const app = new Hono<Env>();

  app.post(
    '/token',
    audit(parts, '/token'),
    errorsAs(oauthError),
    cors(clients),
    clientAuth(authenticate),
    async (c) => {
      const [client, trace] = [c.get('client'), c.get('trace')];
      const exchange = readExchange(c.get('form'));
      const audiences = grantedAudiences(client, exchange);
      const subject = await pipeline.fromToken(exchange.subject_token.trim(), client, trace);
      const { claims } = await pipeline.claimsOf(
        subject,
        { organization: exchange.organization ?? exchange.fas_organization },
        trace,
      );
      const { token, expiresIn } = await issueToken(parts, { ...subject, audiences, claims }, trace);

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
  );

  return app.options('/token', cors(clients), (c) => c.body(null, 204, PREFLIGHT_HEADERS));
}

function readExchange(form: Form) {
  if (form.grant_type !== undefined && form.grant_type !== TOKEN_EXCHANGE) {
    throw new FasClaimsError('unsupported_grant_type', `The only grant type is ${TOKEN_EXCHANGE}.`);
  }
  if (form.actor_token ?? form.actor_token_type) {
    throw new FasClaimsError('invalid_request', 'Delegation (actor_token) is not supported.');
  }
  // Unknown parameters are ignored, but ignoring such a one would give the roles of every organization.
  const misspelt = Object.keys(form).find((name) => MEANT_TO_NARROW.test(name) && !(name in tokenRequest.shape));
  if (misspelt)
    throw new FasClaimsError('invalid_request', `The parameter '${misspelt}' must be spelt 'organization'.`);

  const exchange = validate(tokenRequest, form);
  const { organization, fas_organization } = exchange;
  if (organization && fas_organization && !isSameOrganization(organization, fas_organization)) {
    throw new FasClaimsError('invalid_request', 'organization and fas_organization mean the same, but differ.');
  }
  return exchange;
}
