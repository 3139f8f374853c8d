import * as openid from 'openid-client';

export interface DemoClient {
  id: string;
  secret: string;
  /** Nothing listens there: the login ends when the provider redirects to it. */
  redirectUri: string;
}

export interface Tokens {
  idToken: string;
  accessToken: string;
}

const MAX_REDIRECTS = 10;

/** Discovers a server on loopback, as an ordinary confidential client. */
export function discover(issuer: string, { id, secret }: DemoClient): Promise<openid.Configuration> {
  const options = { execute: [openid.allowInsecureRequests] };
  return openid.discovery(new URL(issuer), id, undefined, openid.ClientSecretBasic(secret), options);
}

/** An authorization-code login with PKCE, in which this function also plays the browser. */
export async function logIn(issuer: string, client: DemoClient, label: string): Promise<Tokens> {
  const configuration = await discover(issuer, client);
  const checks = { pkceCodeVerifier: openid.randomPKCECodeVerifier(), expectedNonce: openid.randomNonce() };
  const start = openid.buildAuthorizationUrl(configuration, {
    redirect_uri: client.redirectUri,
    scope: 'openid',
    login_hint: label,
    nonce: checks.expectedNonce,
    code_challenge: await openid.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: 'S256',
  });
  const tokens = await openid.authorizationCodeGrant(configuration, await browse(start, client.redirectUri), checks);
  return { idToken: tokens.id_token ?? '', accessToken: tokens.access_token };
}

/** Follows redirects, with cookies, until one leads to `destination`. */
async function browse(start: URL, destination: string): Promise<URL> {
  const cookies = new Map<string, string>();
  let url = start;
  for (let hop = 0; hop < MAX_REDIRECTS; hop++) {
    if (url.href.startsWith(destination)) return url;
    const response = await fetch(url, { redirect: 'manual', headers: { cookie: [...cookies.values()].join('; ') } });
    const [location, body] = [response.headers.get('location'), await response.text()];
    if (!location) throw new Error(`The login stopped with HTTP ${response.status}: ${body}`);
    for (const [pair = ''] of response.headers.getSetCookie().map((cookie) => cookie.split(';'))) {
      cookies.set(pair.slice(0, pair.indexOf('=')), pair);
    }
    url = new URL(location, url);
  }
  throw new Error('The login redirected without end.');
}
