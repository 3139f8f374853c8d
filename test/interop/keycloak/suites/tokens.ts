import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { client, expectClaims, expectLogged, PATIENTLY, payload, withCalls } from '../rig/oauth.js';
import { ACCOUNTANT, BOOKKEEPER, BUYER, claimsOf, fasClaims, held, ORG_A, ORG_B } from '../rig/people.js';
import { rig } from '../rig/rig.js';
import { CACHE_TTL_MS } from '../rig/sidecar-files.js';

describe('tokens', () => {
  test('the access and ID token carry the claims, for one call', async () => {
    expectClaims(await withCalls(1, () => client('app').codeLogin('accountant')), claimsOf(ACCOUNTANT));
  });

  test('a lightweight token carries them by its own switch', async () => {
    const answer = await withCalls(1, () => client('light').login('buyer'));
    expect(payload(answer).preferred_username).toBeUndefined();
    expectClaims(answer, claimsOf(BUYER));
  });

  test('userinfo carries them', async () => {
    const login = await client('app').login('accountant');
    const { body } = await withCalls(1, () => client('app').userinfo(login));
    expect(fasClaims(body)).toEqual(claimsOf(ACCOUNTANT));
  });

  test.each(['app', 'light'])(
    "introspection gives the roles of %s, the token's client, not the caller's",
    async (id) => {
      expectClaims(await client('api').login('buyer'), claimsOf(held(ORG_B, 'API_USER')));
      const login = await client(id).login('buyer');
      const { body } = await withCalls(1, () => client('api').introspect(login));
      expect(fasClaims(body)).toEqual(claimsOf(BUYER));
    },
  );

  test("Keycloak's own token exchange gives the roles of the new token's client", async () => {
    const login = await client('app').login('buyer');
    const exchanged = await client('api').grant({
      grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
      subject_token: login.body.access_token,
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    });
    expect(fasClaims(payload(exchanged))).toEqual(claimsOf(held(ORG_B, 'API_USER')));
  });

  test('a switch that is off leaves that token alone, without a call', async () => {
    const login = await client('id-only').login('buyer');
    expect(fasClaims(payload(login))).toEqual({});
    expect(fasClaims(payload(login, 'id_token'))).toEqual(claimsOf(BUYER));
    const info = await withCalls(0, () => client('id-only').userinfo(login));
    expect([info.status, fasClaims(info.body)]).toEqual([200, {}]);
  });

  test('a person without roles gets three empty lists', async () => {
    expectClaims(await client('app').login('visitor'), { roles: [], OrganizationId: [], role_assignments: [] });
  });

  test('2,000 assignments arrive whole, with one warning that names the cure', async () => {
    for (const _login of [1, 2]) expectClaims(await client('app').login('bookkeeper'), claimsOf(BOOKKEEPER));
    // Another client has its own warning, which also shows that the log has caught up.
    await client('lenient').login('bookkeeper');
    await expectLogged(/large token \(realm=test client=lenient /);
    expect(rig.keycloak.log().match(/WARN .*large token \(realm=test client=app .*/g)).toEqual([
      expect.stringMatching(/2000 role assignments add \d+ KiB to a token.*organization.choice=login/),
    ]);
  });

  test.each(['openid', 'openid offline_access'])('a refresh keeps them, for one call (scope %s)', async (scope) => {
    const login = await client('app').login('buyer', scope);
    expectClaims(await withCalls(1, () => client('app').refresh(login)), claimsOf(BUYER));
  });

  test('a revoked role is gone at the first refresh after the cache time', async () => {
    const login = await client('app').login('leaver');
    expectClaims(login, claimsOf(held(ORG_A, 'BUYER', 'REPORTER')));

    await rig.setLeaverRoles(held(ORG_A, 'REPORTER'));
    // Another client has another cache entry: it shows that FAS has changed, without touching this one's.
    const rolesElsewhere = async () => payload(await client('lenient').login('leaver')).roles;
    await expect.poll(rolesElsewhere, PATIENTLY).toEqual(['REPORTER']);
    await sleep(CACHE_TTL_MS + 100);

    expectClaims(await client('app').refresh(login), claimsOf(held(ORG_A, 'REPORTER')));
  });
});
