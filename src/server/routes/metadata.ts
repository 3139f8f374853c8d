import { FasClaimsError } from '../../lib/errors.js';
import { endpointsOf, TOKEN_EXCHANGE } from '../../oidc/endpoints.js';
import { ALGORITHMS } from '../../oidc/jwt.js';
import type { OwnKeys } from '../../oidc/own-keys.js';
import { SIGNING_ALGORITHMS } from '../../oidc/signing-key.js';
import { oauthError } from '../http/refusals.js';
import { json, type Reply } from '../http/reply.js';

const CONFIDENTIAL = ['client_secret_basic', 'client_secret_post', 'private_key_jwt'];

/** Anyone may read it, from any page. A minute's caching bounds how long a new key must be published before it signs. */
export function publicDocument(document: object): Reply {
  return json(JSON.stringify(document), 200, {
    'cache-control': 'public, max-age=60',
    'access-control-allow-origin': '*',
  });
}

/** RFC 8414, with every member that OpenID Discovery requires: stock clients refuse a document that lacks one. */
export function metadata({ issuer }: { issuer: string }): Reply {
  return publicDocument({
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
  });
}

/** OpenID Discovery requires an authorization endpoint. Ours tells whoever is sent there what is set up wrongly. */
export function refuseLogin(): Reply {
  const message = 'This service logs nobody in. Log in at your provider, and exchange its ID token at /token.';
  return oauthError(new FasClaimsError('invalid_request', message), {});
}

export function publicKeys({ keys }: { keys: OwnKeys }): Reply {
  return publicDocument({ keys: keys.published().map(({ jwk }) => jwk) });
}
