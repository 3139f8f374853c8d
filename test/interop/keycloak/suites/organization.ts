import { describe, expect, test } from 'vitest';
import { FormLogin } from '../../../rig/keycloak/login.js';
import { client, expectClaims } from '../rig/oauth.js';
import { ACCOUNTANT, claimsOf, fasClaims, held, ORG_A, ORG_B, ORG_WITHOUT_ROLE } from '../rig/people.js';
import { PASSWORD } from '../rig/realms.js';

const IN_A = claimsOf(held(ORG_A, 'BUYER', 'REPORTER'));
const IN_B = claimsOf(held(ORG_B, 'SUPPLIER'));

describe('fas_organization', () => {
  test.each(['openid', 'openid offline_access'])('narrows every answer, also after a refresh (%s)', async (scope) => {
    const login = await client('app').codeLogin('accountant', { fas_organization: ORG_B, scope });
    expectClaims(login, IN_B);
    const refreshed = await client('app').refresh(login);
    expectClaims(refreshed, IN_B);
    expect(fasClaims((await client('app').userinfo(refreshed)).body)).toEqual(IN_B);
    expect(fasClaims((await client('api').introspect(refreshed)).body)).toEqual(IN_B);
  });

  test('takes a KBO number as people write it', async () => {
    expectClaims(await client('app').codeLogin('accountant', { fas_organization: 'BE 0999.000.129' }), IN_A);
  });

  test.each([
    ['app', ORG_WITHOUT_ROLE],
    ['lenient', ORG_WITHOUT_ROLE],
    ['lenient', '"}<b>é'],
    ['lenient', 'x'.repeat(1500)],
    ['lenient', '\u00a0'],
  ])('an organization without a role is invalid_target (%s, case %#)', async (id, fas_organization) => {
    const { status, body } = await client(id).codeLogin('accountant', { fas_organization });
    expect([status, body.error]).toEqual([400, 'invalid_target']);
    expect(body.error_description).toContain('no FAS role in the organization named by fas_organization');
  });

  test('Keycloak drops a value over 2,000 characters, which leaves all organizations', async () => {
    const login = await client('app').codeLogin('accountant', { fas_organization: 'x'.repeat(2001) });
    expectClaims(login, claimsOf(ACCOUNTANT));
  });

  test('holds for one client in one browser session until it is changed, and * undoes it', async () => {
    const browser = new FormLogin('accountant', PASSWORD);
    const app = client('app');
    const first = await app.codeLogin(browser, { fas_organization: ORG_A });
    expectClaims(await app.codeLogin(browser), IN_A);
    expectClaims(await client('lenient').codeLogin(browser), claimsOf(ACCOUNTANT));

    expectClaims(await app.codeLogin(browser, { fas_organization: ORG_B }), IN_B);
    expectClaims(await app.refresh(first), IN_B);

    expect((await app.codeLogin(browser, { fas_organization: ORG_WITHOUT_ROLE })).status).toBe(400);
    expectClaims(await app.codeLogin(browser, { fas_organization: '*' }), claimsOf(ACCOUNTANT));
  });
});
