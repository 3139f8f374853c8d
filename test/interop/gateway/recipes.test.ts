import { readFileSync } from 'node:fs';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { beforeAll, describe, expect, test } from 'vitest';
import { ISSUER } from '../../support/installation.js';
import { ACCOUNTANT, BUYER, BUYER_CLAIMS, inventedRrn, reveals, SUPPLIER } from '../../support/people.js';
import { ROOT } from '../../support/processes.js';
import { startRig } from '../../support/rig.js';
import { installProxy, PROXIES, send, startApplication, startProxy } from './proxies.js';

for (const name of PROXIES) installProxy(name);

const AUDIENCE = 'https://api.example.org';
const [BUYS_FOR, SUPPLIES_FOR] = BUYER_CLAIMS.OrganizationId;
const LOGIN_HEADERS = ['X-Forwarded', 'X-Auth-Request'].flatMap((prefix) =>
  ['Access-Token', 'User', 'Email', 'Preferred-Username', 'Groups'].map((name) => `${prefix}-${name}`),
);
const application = await startApplication();

/** A service with the recipes' gate, and two that would let anyone in if a client could pick them. */
function startGate(settings) {
  const gates = [
    { name: 'orders', client: 'app', audience: AUDIENCE, ...settings },
    { name: 'open', client: 'app' },
    { name: 'orders-open', client: 'app' },
  ];
  return startRig({ config: { gateway: { listen: { port: 0 }, gates } } });
}

/** Starts the proxy before that service, and gives a function that sends one request as a person. */
async function startCaller(name, rig, changes = {}) {
  const url = await startProxy(name, rig.gatewayUrl, application.url, changes);
  const keys = createLocalJWKSet((await rig.get('/jwks.json')).body);
  return async ({ claims = {}, headers = (_token) => ({}), ...options } = {}) => {
    const token = await rig.provider.token(claims);
    const all = Object.entries({ authorization: `Bearer ${token}`, ...headers(token) }).filter(([, value]) => value);
    const reply = await send(url, { ...options, headers: Object.fromEntries(all) });
    const [seen] = application.requests.splice(0);
    const minted = seen?.headers.authorization?.replace('Bearer ', '');
    const verified = minted && (await jwtVerify(minted, keys, { issuer: ISSUER, audience: AUDIENCE }));
    return { ...reply, token, seen, minted, claims: verified?.payload };
  };
}

const gate = await startGate({ anyRole: ['TELEMARC_PUBLIC_BUYER', 'TELEMARC_REPORTER'] });

describe.each(PROXIES)('%s', (name) => {
  let call: Awaited<ReturnType<typeof startCaller>>;
  beforeAll(async () => {
    call = await startCaller(name, gate);
  });

  /** nginx cannot pass the body of a refusal on, and Envoy not that of an outage. */
  function expectRefusal(reply, status) {
    expect(reply).toMatchObject({ status, seen: undefined });
    expect(reply.headers.authorization).toBeUndefined();
    if (name === 'nginx' && status !== 503) return;
    expect(reply.headers['content-type']).toBe('application/problem+json');
    const ownBody = status === 503 && ['nginx', 'envoy'].includes(name);
    expect(JSON.parse(reply.text)).toMatchObject({ status, ...(!ownBody && { code: expect.any(String) }) });
  }

  test('the application gets the request as it was sent, with the minted token', async () => {
    const sent = { method: 'POST', path: '/orders/7%2F1?copies=2', body: 'x'.repeat(100_000) };
    const reply = await call({ ...sent, headers: () => ({ 'x-own': 'kept' }) });
    expect(reply).toMatchObject({ status: 200, text: 'The application', claims: BUYER_CLAIMS });
    expect(reply.seen).toMatchObject({ method: 'POST', url: sent.path, body: sent.body, headers: { 'x-own': 'kept' } });
    expect(reply.headers.authorization).toBeUndefined();
  });

  test("the provider's token and the number reach the application in no header or cookie", async () => {
    const { status, token, seen, claims } = await call({
      headers: (own) => ({
        cookie: [`theme=dark`, `id_token=${own}`],
        ...Object.fromEntries(LOGIN_HEADERS.map((header) => [header, header.endsWith('Token') ? own : BUYER])),
      }),
    });
    expect(status).toBe(200);
    expect(seen.rawHeaders.join()).not.toContain(token);
    expect(reveals(JSON.stringify([seen.rawHeaders, claims]), BUYER)).toBe(false);
  });

  test.each([
    ['a second Authorization header', (token) => ({ authorization: [`Bearer ${token}`, `Bearer ${token}`] })],
    ['Authorization named as a hop-by-hop header', () => ({ connection: 'close, Authorization' })],
  ])('with %s, the application gets the minted token or no request', async (_, headers) => {
    const { status, seen, token, claims } = await call({ headers });
    if (!seen) return expect([400, 401]).toContain(status);
    expect(claims).toMatchObject(BUYER_CLAIMS);
    expect(seen.rawHeaders.join()).not.toContain(token);
  });

  test.each([
    ['no token', { headers: () => ({ authorization: undefined }) }],
    ['an expired token', { claims: { iat: 1_000_000, exp: 1_000_300 } }],
    ["another client's token", { claims: { aud: 'other' } }],
    ['a preflight without a token', { method: 'OPTIONS', headers: () => ({ authorization: undefined }) }],
  ])('%s gets 401 with a challenge', async (_, request) => {
    const reply = await call(request);
    expectRefusal(reply, 401);
    expect(reply.headers['www-authenticate']).toMatch(/^Bearer/);
  });

  test('a person without the role gets 403', async () => {
    expectRefusal(await call({ claims: { egovNRN: SUPPLIER } }), 403);
  });

  test.each([
    '/open',
    '/../open',
    '/%2e%2e/open',
    '/..%2fopen',
    '//open',
    '/x/../../open',
    '/?/../open',
    '-open',
    '/../jwks.json',
    '/_gate',
  ])('the path %s picks no other gate', async (path) => {
    const headers = () => ({ 'x-forwarded-uri': '/open', 'x-original-uri': '/open', 'x-envoy-original-path': '/open' });
    const reply = await call({ path, headers, claims: { egovNRN: SUPPLIER } });
    expect(reply.seen).toBeUndefined();
    expect([400, 403, 404]).toContain(reply.status);
  });

  test("a client cannot fetch the minted token from the proxy's own path to the gate", async () => {
    expect((await call({ path: '/_gate' })).headers.authorization).toBeUndefined();
  });

  test('a token of 64 KB fits', async () => {
    const reply = await call({ claims: { padding: 'x'.repeat(49_000) } });
    expect(reply.token.length).toBeGreaterThan(64 * 1024);
    expect(reply).toMatchObject({ status: 200, claims: BUYER_CLAIMS });
  });

  test('a minted token with 2,000 roles fits', async () => {
    const { status, minted, claims } = await call({ claims: { egovNRN: ACCOUNTANT } });
    expect(status).toBe(200);
    expect(minted.length).toBeGreaterThan(180_000);
    expect(claims.role_assignments).toHaveLength(2000);
  });

  test("the application's own failure stays its own", async () => {
    for (const status of [500, 503]) {
      const reply = await call({ headers: () => ({ 'x-answer': String(status) }) });
      expect(reply).toMatchObject({ status, text: 'The application' });
    }
  });

  test('the organization header narrows the token, and an outage of FSB or of the gate lets nobody in', async () => {
    const rig = await startGate({ anyRole: ['TELEMARC_PUBLIC_BUYER'], organizationHeader: 'X-Organization' });
    const callNarrowing = await startCaller(name, rig);
    const inOrganization = (id, claims = {}) => callNarrowing({ claims, headers: () => ({ 'x-organization': id }) });
    expect(await inOrganization(BUYS_FOR)).toMatchObject({ status: 200, claims: { OrganizationId: [BUYS_FOR] } });
    expectRefusal(await inOrganization(SUPPLIES_FOR), 403);
    expectRefusal(await inOrganization(undefined), 403);

    await rig.fsb.stop();
    const outage = await inOrganization(BUYS_FOR, { egovNRN: inventedRrn(1) });
    expectRefusal(outage, 503);
    expect(Number(outage.headers['retry-after'])).toBeGreaterThan(0);

    await rig.stop();
    const status = { caddy: 502, traefik: 500 }[name] ?? 503;
    expect(await inOrganization(BUYS_FOR)).toMatchObject({ status, seen: undefined });
  });
});

test.each([
  ['nginx', 'proxy_set_header Cookie "";'],
  ['caddy', 'header_up -Cookie'],
])("with the manual's line, %s passes on the application's own cookie and no other", async (name, line) => {
  const manual = readFileSync(`${ROOT}docs/gateway.md`, 'utf8');
  const [replacement] = new RegExp(`${line.split(' ')[0]} Cookie "[^\`]+`).exec(manual);
  const call = await startCaller(name, gate, { [line]: replacement });
  const { seen } = await call({ headers: (token) => ({ cookie: `id_token=${token}; JSESSIONID=1a; other=b` }) });
  expect(seen.headers.cookie).toBe('JSESSIONID=1a');
});
