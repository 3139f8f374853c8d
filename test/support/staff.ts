import { createHash, createPublicKey, randomUUID } from 'node:crypto';
import { SignJWT } from 'jose';
import { request } from './caller.js';
import { newKey } from './keys.js';
import { BUYER } from './people.js';
import { startRig } from './rig.js';
import { serve } from './servers.js';

export const PAGE = 'https://claims.internal.example.org/tools/debug';
export const LOGIN_SECRET = 'secret-of-the-test-sign-in';
export const HELPDESK = { realm_access: { roles: ['offline_access', 'helpdesk'] } };

/**
 * A staff provider that checks the secret, the redirect URI and PKCE, signs in whoever comes, and then issues whatever a
 * test sets in `idToken` and `accessToken`, which no real provider does.
 */
export async function startStaff({ tls = undefined, page = PAGE } = {}) {
  const key = newKey('ES256');
  const codes = new Map<string, URLSearchParams>();
  const staff = {
    secret: LOGIN_SECRET,
    idToken: HELPDESK,
    accessToken: undefined,
    idKey: key,
    accessKey: key,
    discovery: {},
    tokenRequests: [],
    instead: undefined,
  };

  function sign(claims, signingKey) {
    const iat = Math.floor(Date.now() / 1000);
    return new SignJWT({ iss: server.url, sub: 'staff-1', aud: 'debugger', iat, exp: iat + 300, ...claims })
      .setProtectedHeader({ alg: 'ES256', kid: 'staff' })
      .sign(signingKey);
  }

  function authorize(query: URLSearchParams, response) {
    if (query.get('redirect_uri') !== `${page}/callback`) return response.writeHead(400).end();
    const code = randomUUID();
    codes.set(code, query);
    const answer = query.get('scope').includes('unknown') ? { error: 'invalid_scope' } : { code };
    const location = `${page}/callback?${new URLSearchParams({ ...answer, state: query.get('state') })}`;
    return response.writeHead(302, { location }).end();
  }

  async function token(incoming) {
    const form = new URLSearchParams(Buffer.concat(await incoming.toArray()).toString());
    const encoded = atob(incoming.headers.authorization?.slice('Basic '.length) ?? '');
    const basic = decodeURIComponent(encoded.replaceAll('+', ' '));
    staff.tokenRequests.push(basic ? 'basic' : 'post');
    if ((basic || `${form.get('client_id')}:${form.get('client_secret')}`) !== `debugger:${staff.secret}`) {
      return [401, { error: 'invalid_client' }];
    }
    const asked = codes.get(form.get('code'));
    codes.delete(form.get('code'));
    const challenge = createHash('sha256').update(form.get('code_verifier')).digest('base64url');
    if (asked?.get('code_challenge') !== challenge || asked.get('redirect_uri') !== form.get('redirect_uri')) {
      return [400, { error: 'invalid_grant' }];
    }
    const id_token = staff.idToken && (await sign({ nonce: asked.get('nonce'), ...staff.idToken }, staff.idKey));
    const access_token = staff.accessToken ? await sign(staff.accessToken, staff.accessKey) : 'opaque';
    return [200, { token_type: 'Bearer', id_token, access_token }];
  }

  const server = await serve(async (incoming, response) => {
    const { pathname, searchParams } = new URL(incoming.url, server.url);
    const send = (status, body) =>
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    if (pathname === '/authorize') return authorize(searchParams, response);
    if (pathname === '/token') return staff.instead ? staff.instead(response) : send(...(await token(incoming)));
    if (pathname === '/jwks') {
      return send(200, { keys: [{ ...createPublicKey(key).export({ format: 'jwk' }), kid: 'staff' }] });
    }
    return send(200, {
      issuer: server.url,
      authorization_endpoint: `${server.url}/authorize`,
      token_endpoint: `${server.url}/token`,
      jwks_uri: `${server.url}/jwks`,
      end_session_endpoint: `${server.url}/logout`,
      id_token_signing_alg_values_supported: ['ES256'],
      ...staff.discovery,
    });
  }, tls);
  return Object.assign(staff, server, { issuer: server.url, page });
}

/** The `config` and `files` of an installation whose staff sign in at this provider. */
export function withLogin({ issuer, page = PAGE }, { login = {}, debug = {}, config = {}, files = {} } = {}) {
  const usual = { provider: issuer, clientId: 'debugger', secretFile: 'login', url: page };
  const requireClaims = { '/realm_access/roles': ['helpdesk'] };
  return {
    config: { ...config, debug: { ...debug, login: { ...usual, requireClaims, ...login } } },
    files: { login: LOGIN_SECRET, ...files },
  };
}

/** The `Cookie` header that a browser would send after this reply. */
export const cookiesOf = ({ headers }) =>
  headers
    .getSetCookie()
    .filter((line) => !line.includes('Max-Age=0'))
    .map((line) => line.split(';')[0])
    .join('; ');

/** The service with `debug.login`, and the steps of a browser that reaches it through a proxy at the staff's `page`. */
export async function startLoginRig(staff, { pace = {}, clock = undefined, ...changes } = {}) {
  const rig = await startRig({ ...withLogin(staff, changes), pace, clock });
  const visit = (path, headers = {}) => request(`${rig.url}/debug/${path}`, { headers, redirect: 'manual' });

  /** Goes to the provider, and stops before the callback. */
  async function begin() {
    const started = await visit('login');
    const answer = await request(started.headers.get('location'), { redirect: 'manual' });
    return { cookie: cookiesOf(started), query: new URL(answer.headers.get('location')).searchParams };
  }
  async function finish({ cookie, query }, headers = {}) {
    const reply = await visit(`callback?${query}`, { cookie, ...headers });
    return { ...reply, cookie: cookiesOf(reply) };
  }
  const post = (route, cookie, body = { clientId: 'app', rrn: BUYER, reason: 'Ticket 4711' }, headers = {}) =>
    request(`${rig.url}/debug/${route}`, {
      method: 'POST',
      headers: { cookie, 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body),
    });
  const health = async () => (await rig.management('/health')).body;
  return { ...rig, visit, begin, finish, post, health, signIn: async (headers) => finish(await begin(), headers) };
}
