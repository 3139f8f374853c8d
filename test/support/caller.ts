import { decodeJwt } from 'jose';
import { SECRETS } from './installation.js';
import { BUYER } from './people.js';

export const GRANT = 'urn:ietf:params:oauth:grant-type:token-exchange';
export const ID_TOKEN = 'urn:ietf:params:oauth:token-type:id_token';

export const basic = (id = 'app', secret = SECRETS.app) => ({
  authorization: `Basic ${Buffer.from(`${id}:${secret}`).toString('base64')}`,
});

export async function request(url: string, init?: RequestInit) {
  const response = await fetch(url, init);
  const text = await response.text();
  const body = response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : undefined;
  const claims = body?.access_token ? decodeJwt(body.access_token) : undefined;
  return { status: response.status, headers: response.headers, text, body, claims };
}

/** Calls a running service as its users do. */
export function callerOf({ url, managementUrl, gatewayUrl = undefined }) {
  /** A list repeats its parameter, and `undefined` leaves one out. */
  const form = (path: string, fields: object, headers: Record<string, string> = basic()) => {
    const pairs = Object.entries(fields).flatMap(([name, value]) => [value ?? []].flat().map((item) => [name, item]));
    return request(url + path, { method: 'POST', headers, body: new URLSearchParams(pairs) });
  };
  const json = (path: string, secret: string, body: unknown, init = {}) => {
    const headers = { authorization: `Bearer ${secret}`, 'content-type': 'application/json' };
    return request(url + path, {
      method: 'POST',
      headers,
      body: typeof body === 'string' ? body : JSON.stringify(body),
      ...init,
    });
  };
  const buyer = { clientId: 'app', rrn: BUYER };
  const management = (path: string) => request(managementUrl + path);

  return {
    form,
    json,
    management,
    get: (path: string) => request(url + path),
    exchange: (token: string, fields = {}, headers?: Record<string, string>) =>
      form('/token', { grant_type: GRANT, subject_token_type: ID_TOKEN, subject_token: token, ...fields }, headers),
    callout: (body = {}, secret = SECRETS.callout) => json('/v1/claims', secret, { ...buyer, ...body }),
    explain: async (body = {}) =>
      (await json('/debug/explain', SECRETS.debug, 'token' in body ? body : { ...buyer, ...body })).body,
    /** Asks a gate as a proxy does. `minted` holds the claims of the `token` that it gives. */
    async gate(name: string, presented?: string, headers = {}) {
      const authorization = presented && { authorization: `Bearer ${presented}` };
      const answer = await request(`${gatewayUrl}/${name}`, { headers: { ...authorization, ...headers } });
      const token = answer.headers.get('authorization')?.replace('Bearer ', '');
      return { ...answer, token, minted: token && decodeJwt(token) };
    },
    evict: (body = {}) => json('/debug/evict', SECRETS.debug, { ...buyer, ...body }),
    /** The value of one series, such as `answers_total{source="fsb"}`. */
    async metric(series: string) {
      const line = (await management('/metrics')).text
        .split('\n')
        .find((text) => text.startsWith(`fas_claims_${series} `));
      return line === undefined ? undefined : Number(line.split(' ').at(-1));
    },
  };
}
