import { createPublicKey } from 'node:crypto';
import { SignJWT } from 'jose';
import { newKey } from './keys.js';
import { BUYER } from './people.js';
import { serve } from './servers.js';

/** An issuer that signs whatever a test asks for, which no real provider does. */
export async function startProvider(alg: 'RS256' | 'ES256' = 'ES256') {
  const newSigner = (kid: string) => {
    const key = newKey(alg);
    return { kid, key, jwk: { ...createPublicKey(key).export({ format: 'jwk' }), kid, alg, use: 'sig' } };
  };
  const signer = newSigner('first');
  const state = { signer, published: [signer.jwk] as object[], fetches: 0, discovery: {} };

  const server = await serve((request, response) => {
    const isKeys = request.url === '/jwks';
    if (isKeys) state.fetches++;
    const body = isKeys
      ? { keys: state.published }
      : { issuer: server.url, jwks_uri: `${server.url}/jwks`, ...state.discovery };
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });

  return Object.assign(state, server, {
    issuer: server.url,
    jwksUri: `${server.url}/jwks`,
    /** A valid ID token of the buyer for `app`, with these changes. */
    token(claims = {}, header = {}) {
      const iat = Math.floor(Date.now() / 1000);
      return new SignJWT({
        iss: server.url,
        sub: 'user-1',
        aud: 'app',
        iat,
        exp: iat + 3600,
        egovNRN: BUYER,
        ...claims,
      })
        .setProtectedHeader({ alg, kid: state.signer.kid, ...header })
        .sign(state.signer.key);
    },
    rotate(kid = 'second') {
      state.signer = newSigner(kid);
      state.published = [state.signer.jwk];
    },
  });
}

export const LEVEL = {
  eid: 'urn:be:fedict:iam:fas:Level500',
  itsme: 'urn:be:fedict:iam:fas:Level450',
  selfRegistered: 'urn:be:fedict:iam:fas:Level100',
};

/** The claims that turn the provider's token into one of FAS's shape, which has the number in `sub` only. */
export function fasLogin(changes = {}) {
  const marks = { tokenName: 'id_token', tokenType: 'JWTToken', realm: '/', at_hash: 'aGFzaA', auditTrackingId: 't' };
  return { ...marks, sub: BUYER, egovNRN: undefined, azp: 'app', acr: '0', amr: [LEVEL.eid], ...changes };
}
