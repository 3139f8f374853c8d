import { beforeEach, describe, expect, test } from 'vitest';
import { startStaffProvider } from '../../../src/cli/demo/staff-provider.js';
import { onCleanup } from '../../support/cleanup.js';
import { FormLogin } from '../../support/keycloak/login.js';
import { newKey } from '../../support/keys.js';
import { BUYER, reveals } from '../../support/people.js';
import { cookiesOf, HELPDESK, LOGIN_SECRET, PAGE, startLoginRig, startStaff } from '../../support/staff.js';

const staff = await startStaff();
const rig = await startLoginRig(staff, { login: { scopes: ['profile', 'openid'] } });
const { idKey } = staff;
beforeEach(() => {
  Object.assign(staff, { idToken: HELPDESK, accessToken: undefined, idKey, accessKey: idKey });
});

function expectRefused(reply, status, code, cause = '') {
  expect([reply.status, reply.body.code, reply.cookie]).toEqual([status, code, '']);
  const { route, outcome, error, detail } = rig.audits().at(-1);
  expect([route, outcome, `${error} ${detail}`]).toEqual(['/debug/callback', code, expect.stringContaining(cause)]);
}

test('at oidc-provider, the helpdesk gets in and the intern does not', async () => {
  const real = await startStaffProvider({ clientId: 'debugger', secret: LOGIN_SECRET, url: PAGE });
  onCleanup(real.stop);
  const service = await startLoginRig(real);
  async function signInAs(account) {
    const started = await service.visit('login');
    const browser = new FormLogin('', '');
    const choice = await browser.walk(started.headers.get('location'), PAGE);
    const back = await browser.follow(`${choice.url}?account=${account}`, PAGE);
    return service.finish({ cookie: cookiesOf(started), query: back.searchParams });
  }

  const { cookie } = await signInAs('helpdesk-1');
  expect((await service.post('explain', cookie)).body.ok).toBe(true);
  expect((await signInAs('intern-1')).status).toBe(403);
  expect(
    service.audits().flatMap(({ route, operator, outcome }) => (operator ? [[route, operator, outcome]] : [])),
  ).toEqual([
    ['/debug/callback', 'helpdesk-1', 'ok'],
    ['/debug/explain', 'helpdesk-1', 'ok'],
    ['/debug/callback', 'intern-1', 'operator_not_allowed'],
  ]);
  expect(await service.health()).toEqual({ status: 'UP' });
});

test('each sign-in has its own state, nonce and PKCE challenge, and ends at the configured page', async () => {
  const asked = async () => {
    const { headers } = await rig.visit('login?next=https://other.example.org', {
      'x-forwarded-host': 'other.example.org',
    });
    return Object.fromEntries(new URL(headers.get('location')).searchParams);
  };
  const [first, second] = [await asked(), await asked()];
  const random = expect.stringMatching(/^[\w-]{43}$/);
  expect(first).toEqual({
    client_id: 'debugger',
    response_type: 'code',
    redirect_uri: `${PAGE}/callback`,
    scope: 'openid profile',
    code_challenge_method: 'S256',
    code_challenge: random,
    state: random,
    nonce: random,
  });
  for (const name of ['state', 'nonce', 'code_challenge']) expect(first[name]).not.toBe(second[name]);
  const { status, headers } = await rig.signIn();
  expect([status, headers.get('location'), headers.get('cache-control')]).toEqual([302, PAGE, 'no-store']);
});

describe('a callback is refused', () => {
  test('in a browser that did not begin it', async () => {
    const [mine, theirs] = [await rig.begin(), await rig.begin()];
    expectRefused(await rig.finish({ ...theirs, cookie: '' }), 400, 'sign_in_failed', 'did not begin in this browser');
    expectRefused(await rig.finish({ ...theirs, cookie: mine.cookie }), 400, 'sign_in_failed', '"state"');
    mine.query.set('code', theirs.query.get('code'));
    expectRefused(await rig.finish(mine), 400, 'sign_in_failed', 'invalid_grant');
  });

  test('the second time', async () => {
    const attempt = await rig.begin();
    expect((await rig.finish(attempt)).status).toBe(302);
    expectRefused(await rig.finish(attempt), 400, 'sign_in_failed', 'invalid_grant');
  });

  test('after ten minutes', async () => {
    const attempt = await rig.begin();
    rig.clock.step(601_000);
    const reply = await rig.finish(attempt);
    rig.clock.step(-601_000);
    expectRefused(reply, 400, 'sign_in_failed', 'ten minutes');
  });

  test.each([
    ['iss', 'https://other.example.org', '"iss"'],
    ['error', 'access_denied', 'access_denied'],
    ['code', '', 'no authorization code'],
  ])('with %s=%s', async (name, value, cause) => {
    const attempt = await rig.begin();
    attempt.query.set(name, value);
    expectRefused(await rig.finish(attempt), 400, 'sign_in_failed', cause);
  });

  test.each([
    [{ nonce: 'other' }, '"nonce"'],
    [{ nonce: undefined }, '"nonce"'],
    [{ aud: 'other' }, '"aud"'],
    [{ iss: 'https://other.example.org' }, '"iss"'],
    [{ exp: 1 }, '"exp"'],
    [{ sub: '' }, 'sub'],
  ])('for an ID token with %j', async (claims, cause) => {
    staff.idToken = { ...HELPDESK, ...claims };
    expectRefused(await rig.signIn(), 400, 'sign_in_failed', cause);
  });

  test('without an ID token, or with one under another key', async () => {
    staff.idKey = newKey('ES256');
    expectRefused(await rig.signIn(), 400, 'sign_in_failed', 'does not verify');
    Object.assign(staff, { idToken: undefined, accessToken: HELPDESK });
    expectRefused(await rig.signIn(), 400, 'sign_in_failed', '"id_token"');
  });

  test("as a page for a browser, which repeats nothing of the request's, and the log masks it", async () => {
    const attempt = await rig.begin();
    attempt.query.set('error', '<b>denied</b>');
    attempt.query.set('error_description', `for ${BUYER}`);
    const { status, headers, text } = await rig.finish(attempt, { accept: 'text/html,*/*' });
    expect([status, headers.get('content-type')]).toEqual([400, 'text/html; charset=utf-8']);
    expect(headers.get('content-security-policy')).toContain("default-src 'none'");
    expect(text).toContain('The provider refused the sign-in.');
    expect([text.includes('denied'), reveals(text + rig.logText(), BUYER)]).toEqual([false, false]);
  });
});

describe('requireClaims', () => {
  const intern = { realm_access: { roles: ['helpdesk-trainee'] } };

  test('is met by the access token where the ID token lacks the claim, as at Keycloak', async () => {
    Object.assign(staff, { idToken: {}, accessToken: { ...HELPDESK, aud: 'account' } });
    expect((await rig.signIn()).status).toBe(302);
  });

  test('is met by the access token where the ID token has only the parent of a nested claim', async () => {
    Object.assign(staff, { idToken: { realm_access: { groups: [] } }, accessToken: HELPDESK });
    expect((await rig.signIn()).status).toBe(302);
  });

  test.each([
    ['another role', { idToken: intern }, 'It holds: helpdesk-trainee'],
    ['no such claim', { idToken: {}, accessToken: {} }, 'Neither token'],
    ['an opaque access token', { idToken: {} }, 'not read: The token is not a signed JWT'],
    ['an empty claim', { idToken: { realm_access: { roles: [] } } }, 'It is empty'],
    [
      'a claim that Entra left out',
      { idToken: { _claim_names: { realm_access: { roles: 'src1' } } } },
      'too many values',
    ],
    ['an access token that contradicts the ID token', { idToken: intern, accessToken: HELPDESK }, 'It holds'],
    ["someone else's access token", { idToken: {}, accessToken: { ...HELPDESK, sub: 'other' } }, 'Its sub'],
    ["another issuer's access token", { idToken: {}, accessToken: { ...HELPDESK, iss: 'other' } }, "its claim 'iss'"],
    ['a forged access token', { idToken: {}, accessToken: HELPDESK, accessKey: newKey('ES256') }, 'does not verify'],
  ])('is not met by %s', async (_, tokens, cause) => {
    Object.assign(staff, tokens);
    expectRefused(await rig.signIn(), 403, 'operator_not_allowed', cause);
    expect(rig.audits().at(-1).operator).toBe('staff-1');
  });
});
