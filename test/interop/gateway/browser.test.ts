import { randomBytes } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { createLocalJWKSet, jwtVerify } from 'jose';
import Provider from 'oidc-provider';
import { expect, test } from 'vitest';
import { startBrowser } from '../../support/browser.js';
import { onCleanup } from '../../support/cleanup.js';
import { ISSUER } from '../../support/installation.js';
import { freePorts, startDaemon } from '../../support/keycloak/process.js';
import { newKey } from '../../support/keys.js';
import { BUYER, BUYER_CLAIMS, reveals, SUPPLIER } from '../../support/people.js';
import { startRig } from '../../support/rig.js';
import { serve } from '../../support/servers.js';
import { condaTool } from '../../support/tools.js';
import { copyRecipes, startApplication, startProxy } from './proxies.js';

const oauth2Proxy = condaTool('oauth2-proxy=7.15.1', 'oauth2-proxy');
const HOUR = 3600;
const CLIENT = { client_id: 'demo_client', client_secret: 'at-the-provider' };
const ports = await freePorts('site');
const site = `http://127.0.0.1:${ports.site}`;

/** oidc-provider with a login form. As at FAS, `sub` is the national number itself. */
async function startLoginProvider() {
  const { url, server } = await serve(() => {});
  const provider = new Provider(url, {
    clients: [
      { ...CLIENT, redirect_uris: [`${site}/oauth2/callback`], grant_types: ['authorization_code', 'refresh_token'] },
    ],
    jwks: { keys: [newKey('RS256').export({ format: 'jwk' })] },
    cookies: { keys: [randomBytes(32).toString('hex')] },
    claims: { openid: ['sub', 'egovNRN'] },
    features: { devInteractions: { enabled: false } },
    ttl: { AccessToken: HOUR, IdToken: HOUR, RefreshToken: HOUR, Grant: HOUR, Interaction: HOUR, Session: HOUR },
    issueRefreshToken: () => true,
    findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId, egovNRN: accountId }) }),
  });
  const grants = [];
  provider.on('grant.success', ({ body, oidc }) => grants.push({ type: oidc.params.grant_type, ...body }));

  const serveProvider = provider.callback();
  server.on('request', async (request, response) => {
    if (!request.url.startsWith('/interaction/')) return serveProvider(request, response);
    if (request.method === 'GET')
      return response.setHeader('content-type', 'text/html').end('<form method="post"><input name="number"></form>');
    const accountId = new URLSearchParams(await text(request)).get('number');
    const grant = new provider.Grant({ accountId, clientId: CLIENT.client_id });
    grant.addOIDCScope('openid');
    const result = { login: { accountId }, consent: { grantId: await grant.save() } };
    await provider.interactionFinished(request, response, result);
  });
  return { issuer: url, grants };
}

const provider = await startLoginProvider();
const gates = [{ name: 'orders', client: CLIENT.client_id, anyRole: ['TELEMARC_PUBLIC_BUYER'] }];
const rig = await startRig({
  provider,
  config: { clients: [{ id: CLIENT.client_id }], gateway: { listen: { port: 0 }, gates } },
});
const application = await startApplication();
const folder = copyRecipes({
  4180: ports.site,
  'http://127.0.0.1:8080': await startProxy('nginx', rig.gatewayUrl, application.url),
  'https://orders.example.org': site,
  'https://sso.example.org/realms/main': provider.issuer,
  // The test waits for a renewal.
  'cookie_refresh = "1m"': 'cookie_refresh = "1s"',
});
folder.write('secrets/oauth2-proxy-client', CLIENT.client_secret);
folder.write('secrets/oauth2-proxy-cookie', randomBytes(16).toString('hex'));
const daemon = startDaemon(oauth2Proxy, ['--config', 'oauth2-proxy.cfg'], { cwd: folder.root });
onCleanup(daemon.stop);
await daemon.ready(`${site}/ping`);
const browser = await startBrowser();

async function logIn(number) {
  const page = await browser.newPage();
  page.setDefaultTimeout(120_000);
  await page.goto(`${site}/orders?page=2`);
  await page.fill('input', number);
  const arrival = page.waitForResponse(`${site}/orders?page=2`);
  await page.press('input', 'Enter');
  await page.waitForURL(`${site}/orders?page=2`);
  return { page, status: (await arrival).status() };
}

test('a person without the role logs in, and does not reach the application', async () => {
  expect((await logIn(SUPPLIER)).status).toBe(403);
  expect(application.requests).toEqual([]);
});

test('a buyer logs in and stays in over a renewal, and the application sees only the minted token', async () => {
  const { page } = await logIn(BUYER);
  expect(await page.textContent('body')).toBe('The application');
  const before = provider.grants.length;
  await expect
    .poll(async () => {
      await page.reload();
      return provider.grants.slice(before).map(({ type }) => type);
    })
    .toContain('refresh_token');
  expect(await page.textContent('body')).toBe('The application');

  const keys = createLocalJWKSet((await rig.get('/jwks.json')).body);
  const issued = provider.grants.flatMap((grant) => [grant.id_token, grant.access_token, grant.refresh_token]);
  expect(application.requests[0].url).toBe('/orders?page=2');
  for (const { headers, rawHeaders } of application.requests) {
    const { payload } = await jwtVerify(headers.authorization.replace('Bearer ', ''), keys, { issuer: ISSUER });
    expect(payload).toMatchObject(BUYER_CLAIMS);
    expect(headers.cookie).toBeUndefined();
    expect(issued.filter((token) => rawHeaders.join().includes(token))).toEqual([]);
    expect(reveals(JSON.stringify([rawHeaders, payload]), BUYER)).toBe(false);
  }
  expect(daemon.log()).toContain('Refreshing session');
  expect(reveals(daemon.log(), BUYER), daemon.log()).toBe(false);
});
