import { decodeJwt } from 'jose';
import type { Response as UndiciResponse } from 'undici';
import { expect } from 'vitest';
import { FormLogin } from '../../../support/keycloak/login.js';
import { fasClaims } from './people.js';
import { CLIENT_SECRET, PASSWORD, REDIRECT_URI, WEB_ORIGIN } from './realms.js';
import { rig } from './rig.js';

export async function answerOf(pending: Promise<Response | UndiciResponse>) {
  const response = await pending;
  return { status: response.status, headers: response.headers, body: JSON.parse((await response.text()) || '{}') };
}
export type Answer = Awaited<ReturnType<typeof answerOf>>;

/** An application of one of the rig's realms. */
export function client(id: string, realm = 'test') {
  const endpoint = (name: string) => `${rig.keycloak.url}/realms/${realm}/protocol/openid-connect/${name}`;
  const post = (name: string, form: Record<string, string>, headers = {}) => {
    const body = new URLSearchParams({ client_id: id, client_secret: CLIENT_SECRET, ...form });
    return answerOf(fetch(endpoint(name), { method: 'POST', body, headers }));
  };
  const authorizationUrl = (parameters: Record<string, string>) => {
    const standard = { client_id: id, redirect_uri: REDIRECT_URI, response_type: 'code', scope: 'openid' };
    return `${endpoint('auth')}?${new URLSearchParams({ ...standard, ...parameters })}`;
  };

  const redeem = ({ searchParams }: URL) =>
    post('token', {
      grant_type: 'authorization_code',
      code: searchParams.get('code') ?? '',
      redirect_uri: REDIRECT_URI,
    });

  return {
    endpoint,
    post,
    authorizationUrl,
    redeem,
    grant: (form: Record<string, string>) => post('token', form),
    login: (username: string, scope = 'openid') =>
      post('token', { grant_type: 'password', username, password: PASSWORD, scope }),
    async codeLogin(user: string | FormLogin, parameters: Record<string, string> = {}) {
      const browser = typeof user === 'string' ? new FormLogin(user, PASSWORD) : user;
      return redeem(await browser.follow(authorizationUrl(parameters), REDIRECT_URI));
    },
    refresh: ({ body }: Answer, headers = {}) =>
      post('token', { grant_type: 'refresh_token', refresh_token: body.refresh_token }, headers),
    introspect: ({ body }: Answer) => post('token/introspect', { token: body.access_token }),
    userinfo: ({ body }: Answer, headers = {}) =>
      answerOf(fetch(endpoint('userinfo'), { headers: { authorization: `Bearer ${body.access_token}`, ...headers } })),
  };
}

export const FROM_BROWSER = { origin: WEB_ORIGIN };

export function payload(answer: Answer, token = 'access_token') {
  expect(answer.body.error_description ?? answer.status).toBe(200);
  return decodeJwt(answer.body[token]);
}

/** Both tokens of the answer have exactly these FAS claims. */
export function expectClaims(answer: Answer, claims: object) {
  expect(fasClaims(payload(answer))).toEqual(claims);
  expect(fasClaims(payload(answer, 'id_token'))).toEqual(claims);
}

export function expectUnavailable(answer: Answer, code: string) {
  expect({ status: answer.status, ...answer.body }).toEqual({
    status: 503,
    error: 'temporarily_unavailable',
    error_description: `The FAS roles could not be fetched (${code}).`,
  });
  expect(answer.headers.get('retry-after')).toMatch(/^\d+$/);
}

/** Runs the request, and checks how often it made Keycloak call the sidecar. */
export async function withCalls<T>(calls: number, request: () => Promise<T>): Promise<T> {
  const before = await rig.calls();
  const result = await request();
  expect((await rig.calls()) - before, 'calls to the sidecar').toBe(calls);
  return result;
}

export const times = <T>(count: number, make: () => T) => Array.from({ length: count }, make);

export const PATIENTLY = { timeout: 60_000, interval: 250 };

export const expectLogged = (line: RegExp) => expect.poll(() => rig.keycloak.log(), PATIENTLY).toMatch(line);

export async function idOf(kind: 'clients' | 'users', name: string, realm = 'test') {
  const query = kind === 'clients' ? `clientId=${name}` : `username=${name}&exact=true`;
  const [found] = await rig.keycloak.admin<[{ id: string }]>('GET', `/realms/${realm}/${kind}?${query}`);
  return found.id;
}
