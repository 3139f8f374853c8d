import { json, type Reply } from '../http/reply.js';
import { endpointsOf, TOKEN_EXCHANGE } from '../oidc/endpoints.js';
import { ALGORITHMS } from '../oidc/jwt.js';
import type { OwnKeys } from '../oidc/own-keys.js';

const CONFIDENTIAL = ['client_secret_basic', 'client_secret_post', 'private_key_jwt'];

/** Anyone may read it, from any page. A minute's caching bounds how long a new key must be published before it signs. */
export function publicDocument(document: object): Reply {
  return json(JSON.stringify(document), 200, {
    'cache-control': 'public, max-age=60',
    'access-control-allow-origin': '*',
  });
}

/** RFC 8414. */
export function metadata({ issuer }: { issuer: string }): Reply {
  return publicDocument({
    issuer,
    ...endpointsOf(issuer),
    grant_types_supported: [TOKEN_EXCHANGE],
    // Required, and empty: there is no authorization endpoint.
    response_types_supported: [],
    token_endpoint_auth_methods_supported: [...CONFIDENTIAL, 'none'],
    token_endpoint_auth_signing_alg_values_supported: ALGORITHMS,
    introspection_endpoint_auth_methods_supported: CONFIDENTIAL,
    introspection_endpoint_auth_signing_alg_values_supported: ALGORITHMS,
  });
}

export function publicKeys({ keys }: { keys: OwnKeys }): Reply {
  return publicDocument({ keys: keys.published().map(({ jwk }) => jwk) });
}
