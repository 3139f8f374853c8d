import { describe, expect, test } from 'vitest';
import { loadConfig } from '../../../src/config/load.js';
import { checkConnections } from '../../../src/debugger/check/check.js';
import { createScrubber } from '../../../src/lib/privacy/scrub.js';
import { certificateChain } from '../../support/authority.js';
import { install } from '../../support/installation.js';
import { startRig } from '../../support/rig.js';
import { serve, startProxy } from '../../support/servers.js';
import { HELPDESK, LOGIN_SECRET, PAGE, startLoginRig, startStaff, withLogin } from '../../support/staff.js';

const QUICK = { keyCooldown: 20 };
const degraded = (cause) => ({ status: 'DEGRADED', problems: [expect.stringContaining(cause)] });
const check = async ({ folder }) =>
  (await checkConnections(loadConfig(folder.configFile), createScrubber())).find(({ name }) => name === 'debug.login');

describe('the settings', () => {
  async function load(login) {
    const { configFile } = await install(withLogin({ issuer: 'https://sso.example.org/realms/staff' }, { login }));
    return loadConfig(configFile).debug.login;
  }

  test.each([
    [{ requireClaims: undefined }, /login.requireClaims.*is missing/],
    [{ requireClaims: {} }, /login.requireClaims.*would let in everyone/],
    [{ requireClaims: { groups: null, acr: 'high' } }, /login.requireClaims.groups.*has no value/],
    [{ secretFile: undefined }, /login.secretFile.*is missing/],
    [{ secretFile: 'absent' }, /login.secretFile.*absent/],
    [{ caFile: 'login' }, /login.caFile/],
    [{ url: 'claims.example.org/debug' }, /login.url.*must be a URL/],
    [{ url: 'https://claims.example.org' }, /login.url.*ends in \/debug/],
    [{ url: 'https://claims.example.org/a;b/debug' }, /login.url.*letters, digits/],
    [{ url: 'http://claims.example.org/debug' }, /login.url.*plain http/],
    [{ provider: 'http://sso.example.org' }, /login.provider.*plain http/],
  ])('refuse %j', (login, mistake) => expect(load(login)).rejects.toThrow(mistake));

  test('refuse a silent log, which would leave look-ups unaudited', async () => {
    const { config, files } = withLogin({ issuer: 'https://sso.example.org/realms/staff' }, {});
    const { configFile } = await install({ config: { ...config, log: { level: 'Silent' } }, files });
    expect(() => loadConfig(configFile)).toThrow(/log.level .*unaudited/);
  });

  test('take the address as a browser would write it', async () => {
    const login = await load({ url: 'http://Claims.example.org:80/debug/', allowHttp: true });
    expect(login.url).toBe('http://claims.example.org/debug');
  });

  test('without login, its routes do not exist', async () => {
    const rig = await startRig();
    for (const path of ['login', 'callback', 'session', 'logout']) {
      expect((await rig.get(`/debug/${path}`)).status).toBe(404);
    }
  });
});

test('a provider that never answers delays neither the start nor a lookup', async () => {
  const silent = await serve(() => {});
  const rig = await startLoginRig({ issuer: silent.url });
  // Had the start waited, the provider's failure would be in the log by now.
  expect(rig.logText()).not.toContain('sign-in');
  expect((await rig.explain()).ok).toBe(true);
  await expect.poll(rig.health).toEqual(degraded('no whole response'));
});

test('a provider that is down at start is taken into use when it comes, and sessions outlast its next outage', async () => {
  const staff = await startStaff();
  await staff.stop();
  const rig = await startLoginRig(staff, { pace: QUICK });
  const { status, body, headers } = await rig.visit('login');
  expect([status, body.code, headers.get('retry-after')]).toEqual([503, 'sign_in_unavailable', '5']);
  expect(await rig.health()).toEqual(degraded('ECONNREFUSED'));
  expect(await check(rig)).toMatchObject({ verdict: 'broken', detail: expect.stringContaining('ECONNREFUSED') });

  await staff.restart();
  await expect.poll(rig.health).toEqual({ status: 'UP' });
  const [{ cookie }, attempt] = [await rig.signIn(), await rig.begin()];
  await staff.stop();
  expect((await rig.finish(attempt)).status).toBe(503);
  await expect.poll(rig.health).toEqual(degraded('Staff cannot sign in'));
  expect((await rig.post('explain', cookie)).status).toBe(200);
});

test.each([
  ['a wrong secret', { secret: 'another' }, {}, 'refuses the clientId or the secret'],
  ['a redirect URI that is not registered', {}, { url: 'https://other.example.org/debug' }, 'refuses the redirect URI'],
  ['an unknown scope', {}, { scopes: ['unknown'] }, 'invalid_scope'],
  ['another issuer', { discovery: { issuer: 'https://other.example.org' } }, {}, 'calls itself'],
  ['no token endpoint', { discovery: { token_endpoint: undefined } }, {}, 'has no token_endpoint'],
  ['an endpoint that is no web address', { discovery: { authorization_endpoint: 'javascript:1' } }, {}, 'is not https'],
  ['no keys', { discovery: { jwks_uri: undefined } }, {}, 'has no jwks_uri'],
  ['a maintenance page', { instead: (response) => response.writeHead(502).end('<html>') }, {}, 'HTTP 502'],
])('check names %s', async (_, fault, login, cause) => {
  const rig = await startLoginRig(Object.assign(await startStaff(), fault), { login });
  expect(await check(rig)).toMatchObject({ verdict: 'broken', detail: expect.stringContaining(cause) });
});

test.each([
  [{ issuer: 'https://other.example.org' }, 'calls itself'],
  [{ jwks_uri: undefined }, 'has no jwks_uri'],
  [{ token_endpoint: undefined }, 'has no token_endpoint'],
  [{ authorization_endpoint: 'javascript:1' }, 'is not https'],
])('/health names what is wrong with the discovery document %j', async (discovery, cause) => {
  const rig = await startLoginRig(Object.assign(await startStaff(), { discovery }));
  await expect.poll(rig.health).toEqual(degraded(cause));
});

test('/health names why a real sign-in failed, until one works or a quarter of an hour has passed', async () => {
  const staff = await startStaff();
  const rig = await startLoginRig(staff);
  const maintenance = (response) => response.writeHead(502).end('<html>');
  async function healthAfterSignIn(instead) {
    staff.instead = instead;
    await rig.signIn();
    return rig.health();
  }
  expect(await healthAfterSignIn(maintenance)).toEqual(degraded('HTTP 502'));
  expect(await healthAfterSignIn(undefined)).toEqual({ status: 'UP' });
  expect(await healthAfterSignIn(maintenance)).toEqual(degraded('HTTP 502'));
  rig.clock.skip(15 * 60_000);
  expect(await rig.health()).toEqual({ status: 'UP' });
});

test('made-up codes take at most 32 connections to the provider', async () => {
  const staff = await startStaff();
  const rig = await startLoginRig(staff);
  const [attempt, held] = [await rig.begin(), []];
  staff.instead = (response) => held.push(response);
  const callbacks = Array.from({ length: 32 }, () => rig.finish(attempt));
  await expect.poll(() => held.length).toBe(32);
  expect((await rig.finish(attempt)).body.code).toBe('overloaded');
  for (const response of held) response.writeHead(400).end();
  await Promise.all(callbacks);
  staff.instead = undefined;
  expect((await rig.signIn()).status).toBe(302);
});

test('the secret follows its file, and stays out of the log', async () => {
  const staff = await startStaff();
  const rig = await startLoginRig(staff);
  expect([(await rig.signIn()).status, (await check(rig)).verdict]).toEqual([302, 'ok']);

  staff.secret = 'a new secret: with + and %';
  expect((await rig.signIn()).body.code).toBe('sign_in_unavailable');
  await expect.poll(rig.health).toEqual(degraded('refuses the clientId or the secret'));
  rig.folder.write('login', `${staff.secret}\r\n`);
  await expect.poll(rig.health).toEqual({ status: 'UP' });
  expect((await rig.signIn()).status).toBe(302);

  const refusal = JSON.stringify({ error: 'invalid_grant', error_description: `${LOGIN_SECRET} ${staff.secret}` });
  staff.instead = (response) => response.writeHead(400, { 'content-type': 'application/json' }).end(refusal);
  await rig.signIn();
  expect(rig.audits().at(-1).detail).toBe('invalid_grant: [secret] [secret]');
});

test('the secret is sent for real sign-ins only, in the form that the provider takes', async () => {
  const staff = await startStaff();
  let discoveries = 0;
  staff.discovery = {
    get token_endpoint_auth_methods_supported() {
      discoveries++;
      return ['private_key_jwt', 'client_secret_post'];
    },
  };
  const rig = await startLoginRig(staff, { pace: { keyRefresh: 20 } });
  await expect.poll(() => discoveries).toBeGreaterThan(4);
  expect([staff.tokenRequests, await rig.health()]).toEqual([[], { status: 'UP' }]);
  expect([(await rig.signIn()).status, staff.tokenRequests]).toEqual([302, ['post']]);
});

test('the provider is reached with caFile, and through proxyUrl', async () => {
  const [{ root, server }, proxy] = [await certificateChain(), await startProxy()];
  const staff = await startStaff({ tls: server });
  const untrusting = await startLoginRig(staff);
  await expect.poll(untrusting.health).toEqual(degraded('certificate'));

  const rig = await startLoginRig(staff, { login: { caFile: 'ca', proxyUrl: proxy.url }, files: { ca: root } });
  const { headers } = await rig.visit('login');
  expect(new URL(headers.get('location')).searchParams.get('redirect_uri')).toBe(`${PAGE}/callback`);
  expect(proxy.tunnels[0].target).toBe(`127.0.0.1:${staff.port}`);
  expect([(await check(rig)).verdict, staff.tokenRequests]).toEqual(['ok', ['basic']]);
});

test.each([
  [
    "AD FS's own issuer for access tokens",
    {
      discovery: { access_token_issuer: 'http://fs/trust' },
      idToken: {},
      accessToken: { ...HELPDESK, iss: 'http://fs/trust' },
    },
  ],
  [
    'ES256 that the discovery document does not list',
    { discovery: { id_token_signing_alg_values_supported: undefined } },
  ],
])('a sign-in works with %s', async (_, changes) => {
  const rig = await startLoginRig(Object.assign(await startStaff(), changes));
  expect((await rig.signIn()).status).toBe(302);
});

test("a sign-in works beside 30 KB of the domain's other cookies", async () => {
  const rig = await startLoginRig(await startStaff());
  const { cookie, query } = await rig.begin();
  expect((await rig.finish({ query, cookie: `other=${'a'.repeat(30_000)}; ${cookie}` })).status).toBe(302);
});

test('a used code under HTTP 401 is not taken for a wrong secret', async () => {
  const instead = (response) =>
    response.writeHead(401, { 'content-type': 'application/json' }).end('{"error":"invalid_grant"}');
  const rig = await startLoginRig(Object.assign(await startStaff(), { instead }));
  expect([(await rig.signIn()).body.code, await rig.health()]).toEqual(['sign_in_failed', { status: 'UP' }]);
});
