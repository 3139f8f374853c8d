import { Hono } from 'hono';
import { FasClaimsError } from '../../lib/errors.js';
import { endpointsOf, TOKEN_EXCHANGE } from '../../oidc/endpoints.js';
import { ALGORITHMS } from '../../oidc/jwt.js';
import type { OwnKeys } from '../../oidc/own-keys.js';
import { SIGNING_ALGORITHMS } from '../../oidc/signing-key.js';
import type { Env } from '../http/app.js';
import { json } from '../http/json.js';
import { errorsAs, oauthError } from '../middleware/errors.js';

const CONFIDENTIAL = ['client_secret_basic', 'client_secret_post', 'private_key_jwt'];

/** `prefix` is the issuer's path, which RFC 8414 puts after the well-known name, and OpenID Discovery before it. */
export function discoveryRoutes({ issuer, keys }: { issuer: string; keys: OwnKeys }, prefix: string): Hono<Env> {
  const metadata = JSON.stringify(metadataOf(issuer));
  const app = new Hono<Env>();
  app.get(`${prefix}/.well-known/openid-configuration`, () => publicDocument(metadata));
  app.get(`/.well-known/oauth-authorization-server${prefix}`, () => publicDocument(metadata));
  app.get(`${prefix}/jwks.json`, () =>
    publicDocument(JSON.stringify({ keys: keys.published().map(({ jwk }) => jwk) })),
  );
  // OpenID Discovery requires an authorization endpoint. Ours tells whoever is sent there what is set up wrongly.
  app.get(`${prefix}/authorize`, errorsAs(oauthError), () => {
    const message = 'This service logs nobody in. Log in at your provider, and exchange its ID token at /token.';
    throw new FasClaimsError('invalid_request', message);
  });
  return app;
}

/** Anyone may read it, from any page. A minute's caching bounds how long a new key must be published before it signs. */
export function publicDocument(document: string): Response {
  return json(document, 200, { 'cache-control': 'public, max-age=60', 'access-control-allow-origin': '*' });
}

/** RFC 8414, with every member that OpenID Discovery requires: stock clients refuse a document that lacks one. */
function metadataOf(issuer: string) {
  return {
    issuer,
    ...endpointsOf(issuer),
    grant_types_supported: [TOKEN_EXCHANGE],
    // The list may not be empty, and `none` is the response type that issues nothing.
    response_types_supported: ['none'],
    subject_types_supported: ['public'],
    // Verifiers such as go-oidc read this once and accept no other algorithm, so it also covers the keys still to come.
    id_token_signing_alg_values_supported: SIGNING_ALGORITHMS,
    token_endpoint_auth_methods_supported: [...CONFIDENTIAL, 'none'],
    token_endpoint_auth_signing_alg_values_supported: ALGORITHMS,
    introspection_endpoint_auth_methods_supported: CONFIDENTIAL,
    introspection_endpoint_auth_signing_alg_values_supported: ALGORITHMS,
  };
}
