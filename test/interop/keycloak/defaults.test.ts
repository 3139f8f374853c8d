// A Keycloak of its own: no option tunes the mapper or the sidecar's deadline, and it serves under /auth.
// It also names Keycloak's own store for codes, which leaves out the jar's and would otherwise take a third Keycloak.
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, expect, test, vi } from 'vitest';
import { expectRefused, IN_ALL, newBrowser, submit } from './rig/firms.js';
import { type Answer, client, expectClaims, expectLogged, idOf, PATIENTLY, times, withCalls } from './rig/oauth.js';
import { BUYER, claimsOf, fasClaims, ORG_A, ORG_B } from './rig/people.js';
import { REDIRECT_URI } from './rig/realms.js';
import { rig, startRig, stopRig } from './rig/rig.js';
import { CACHE_TTL_MS } from './rig/sidecar-files.js';

const BURST = 200;
let slots: number;
let login: Answer;
let plainLogin: Answer;

const userinfo = () => client('app').userinfo(login);
const outcomeOf = ({ status, body }: Answer) => /\((\w+)\)/.exec(body.error_description)?.[1] ?? `${status}`;
const burst = async (count = BURST) => (await Promise.all(times(count, userinfo))).map(outcomeOf);
const untilAnswered = () => vi.waitUntil(async () => (await userinfo()).status === 200, PATIENTLY);

/** The outcomes, in order of arrival, of a burst and of one request sent right behind it for a client without the mapper. */
async function burstWithBystander() {
  const order: string[] = [];
  await Promise.all([
    ...times(BURST, async () => order.push(outcomeOf(await userinfo()))),
    client('plain')
      .userinfo(plainLogin)
      .then(({ status }) => order.push(`bystander ${status}`)),
  ]);
  return order;
}

async function coldCache(delay: string) {
  await rig.simulate({ delay });
  await sleep(2 * CACHE_TTL_MS);
}

beforeAll(async () => {
  await startRig('defaults');
  slots = Number(/max-concurrent=(\d+)/.exec(rig.keycloak.log())?.[1]);
  await vi.waitUntil(async () => (await client('app').login('buyer')).status === 200, PATIENTLY);
  login = await client('app').login('buyer');
  plainLogin = await client('plain').login('buyer');
  // A JVM that has just started takes longer over a burst than these deadlines allow.
  for (let round = 0; round < 8; round++) await burst();
  await untilAnswered();
});
afterAll(stopRig);
afterEach(async () => {
  rig.thawSidecar();
  await rig.simulate({});
  await untilAnswered();
});

test('the deadlines are the shipped ones', async () => {
  await expectLogged(/timeout=2500ms max-concurrent=\d+ queue-timeout=750ms/);
});

test('under /auth, a login has claims and Evaluate has none', async () => {
  expect(rig.keycloak.url).toMatch(/\/auth$/);
  expectClaims(login, claimsOf(BUYER));
  const path = `/realms/test/clients/${await idOf('clients', 'app')}/evaluate-scopes/generate-example-access-token`;
  const query = `?scope=openid&userId=${await idOf('users', 'buyer')}`;
  const preview = await withCalls(0, () => rig.keycloak.admin<object>('GET', path + query));
  expect(preview).toHaveProperty('preferred_username', 'buyer');
  expect(fasClaims(preview)).toEqual({});
});

test("without the jar's store, a code that may be for one organization is refused, and others work", async () => {
  await expectLogged(/WARN .*fas-claims: a code cannot keep its organization/);
  const [app, browser] = [client('app'), newBrowser()];
  expectClaims(await app.codeLogin(browser), IN_ALL);

  const pending = [];
  for (const fas_organization of [ORG_A, ORG_B, '*']) {
    pending.push(await browser.follow(app.authorizationUrl({ fas_organization }), REDIRECT_URI));
  }
  for (const code of pending) expectRefused(await app.redeem(code), 'invalid_grant', /organization_unknown/);
  await expectLogged(/organization_unknown .*Remove the server option/);

  const attributes = { 'oauth2.device.authorization.grant.enabled': 'true' };
  await rig.keycloak.admin('PUT', `/realms/test/clients/${await idOf('clients', 'app')}`, { attributes });
  const { body } = await app.post('auth/device', { fas_organization: ORG_A });
  const approver = newBrowser();
  await submit(approver, await approver.walk(body.verification_uri_complete, REDIRECT_URI), { accept: 'yes' });
  const poll = { grant_type: 'urn:ietf:params:oauth:grant-type:device_code', device_code: body.device_code };
  expectRefused(await app.grant(poll), 'invalid_grant', /organization_unknown/);
});

test('a burst on a cold cache all succeeds while FSB is faster than queue-timeout', async () => {
  await coldCache('300ms');
  expect(await burst()).toEqual(times(BURST, () => '200'));
});

test('with a slower FSB, the calls that have a slot succeed and the others are refused', async () => {
  await coldCache('1600ms');
  const outcomes = await burst();
  expect(new Set(outcomes)).toEqual(new Set(['200', 'sidecar_busy']));
  expect(outcomes.filter((outcome) => outcome === '200').length).toBeGreaterThanOrEqual(slots);
});

test('200 stuck requests do not hold up a client without the mapper, nor do 200 more', async () => {
  rig.freezeSidecar();
  for (const round of ['first', 'second']) {
    const order = await burstWithBystander();
    const beforeAnyTimeout = order.slice(0, order.indexOf('sidecar_timeout'));
    expect(new Set(order), round).toEqual(new Set(['sidecar_busy', 'sidecar_timeout', 'bystander 200']));
    expect(beforeAnyTimeout, round).toContain('bystander 200');
  }
});

test('a burst that is the first traffic after an outage all succeeds', async () => {
  rig.freezeSidecar();
  expect(await burst()).not.toContain('200');
  rig.thawSidecar();
  await sleep(1000);
  expect(await burst()).toEqual(times(BURST, () => '200'));
});
