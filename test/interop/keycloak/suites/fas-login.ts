import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { addressIn, FormLogin } from '../../../support/keycloak/login.js';
import { keycloakIsAtLeast } from '../../../support/keycloak/server.js';
import {
  addLinkedCitizen,
  addLocalUser,
  brokered,
  ESSENTIAL_CLAIM,
  fasLogin,
  STOCK_MAPPERS,
  setUpBroker,
  startFasLogin,
} from '../rig/broker-realm.js';
import { againUrl, expectWeakLoginPage, level, setCitizen, THROUGH_FAS } from '../rig/fas.js';
import { newBrowser, OFFLINE, submit } from '../rig/firms.js';
import { type Answer, expectClaims, expectLogged, payload } from '../rig/oauth.js';
import { BUYER, claimsOf, NUMBERS } from '../rig/people.js';
import { PASSWORD, REDIRECT_URI } from '../rig/realms.js';
import { rig } from '../rig/rig.js';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const STEP_UP = { ...THROUGH_FAS, prompt: 'login' };

/** For set-ups that leak it, so that the check of the log for the other numbers still holds. */
const EXPOSED_NUMBER = '90000098730';

const logIn = (username = 'citizen') => brokered.codeLogin(username, THROUGH_FAS);
const userCount = () => rig.keycloak.admin('GET', '/realms/broker/users/count');
const events = async () => JSON.stringify(await rig.keycloak.admin('GET', '/realms/broker/events?max=1000'));
const warnings = () => rig.keycloak.log().match(/unsafe set-up \(realm=broker .*/g) ?? [];

function expectFasLogin(login: Answer, fas_level: string, family_name = 'Citizen') {
  expectClaims(login, claimsOf(BUYER));
  expect(payload(login)).toMatchObject({ fas_level, given_name: 'Demo', family_name });
  expect(JSON.stringify([payload(login), payload(login, 'id_token')])).not.toContain(NUMBERS.buyer);
}

describe('the mapper fas-login', () => {
  test.each([
    ['IMPORT', {}],
    ['IMPORT', { syncMode: 'INHERIT' }],
    ['FORCE', { syncMode: 'IMPORT' }],
    ['FORCE', { syncMode: 'INHERIT' }],
    ['LEGACY', { syncMode: 'FORCE' }],
  ])('holds at the first and a later login (provider %s, mapper %j)', async (syncMode, config) => {
    await setUpBroker([fasLogin(config)], { syncMode });
    expectWeakLoginPage(await startFasLogin(newBrowser('weak')));
    expect(await userCount()).toBe(0);

    await setCitizen([level(500)]);
    const first = await logIn();
    expectFasLogin(first, '500');
    const { sub, preferred_username } = payload(first);
    expect(preferred_username).toMatch(UUID);

    await setCitizen(['pwd', level(200), 'urn:be:fedict:iam:fas:citizen:Level490'], { lastName: 'Renamed' });
    const later = await logIn();
    expectFasLogin(later, '490', 'Renamed');
    expect(payload(later)).toMatchObject({ sub, preferred_username });
    expectWeakLoginPage(await startFasLogin(newBrowser('weak')));
    await expectLogged(/type="IDENTITY_PROVIDER_LOGIN_ERROR".*error="level_too_low"/);
    expect(await events()).toContain('IDENTITY_PROVIDER_FIRST_LOGIN');
    expect(await events()).not.toContain(NUMBERS.buyer);
  });

  test('minimum.level moves the bar, and a level off the scale counts as none', async () => {
    await setUpBroker([fasLogin({ 'minimum.level': '450' })]);
    for (const amr of [[level(400)], [level(900)], []]) {
      await setCitizen(amr);
      const stop = await startFasLogin(newBrowser('citizen'));
      expectWeakLoginPage(stop);
      expect(stop.page).toContain('with your eID and a card reader, or with itsme.');
    }
    await expectLogged(/login refused, level_too_low \(realm=broker provider=fas\): the level is 400, and minimum/);
    await setCitizen([level(450)]);
    expectFasLogin(await logIn(), '450');
  });

  test.each([
    [{}, { validateSignature: 'false' }, 'signatures_not_validated', 'turn on Validate Signatures'],
    [{}, { validateSignature: undefined }, 'signatures_not_validated', 'turn on Validate Signatures'],
    [{ 'minimum.level': 'high' }, {}, 'mapper_misconfigured', 'minimum.level must be a number from 100 to 500'],
  ])('lets nobody in with %j and %j', async (config, provider, code, cure) => {
    await setUpBroker([fasLogin(config)], provider);
    const browser = newBrowser('buyer');
    const stop = await startFasLogin(browser);
    expect([stop.status, stop.page]).toEqual([403, expect.stringContaining(`give this code: ${code}`)]);
    const inDutch = await browser.walk(addressIn(stop, /value="([^"]+kc_locale=nl)"/), REDIRECT_URI);
    expect(inDutch.page).toContain(`vermeld deze code: ${code}`);
    expect(await userCount()).toBe(0);
    await expectLogged(new RegExp(`WARN .*login refused, ${code} .*${cure}`));
  });

  test('takes the number from sub, and warns if FAS gives none', async () => {
    await setUpBroker([fasLogin()], { disableUserInfo: 'true' });
    expectClaims(await logIn('buyer'), claimsOf(BUYER));
    await setCitizen([level(500)], { number: 'an-opaque-id' });
    expectClaims(await logIn(), {});
    await expectLogged(/WARN .*login without a national number .*scope egovnrn/);
  });

  test('a password session steps up, only with prompt=login, and its offline token gets the level', async () => {
    await setUpBroker([fasLogin({ syncMode: 'INHERIT' })]);
    await addLinkedCitizen();
    const browser = newBrowser('citizen');
    const before = await brokered.codeLogin(browser);
    expectClaims(await brokered.codeLogin(browser, { ...THROUGH_FAS, ...OFFLINE }), {});

    await setCitizen([level(200)]);
    expectWeakLoginPage(await startFasLogin(browser, STEP_UP));
    expectClaims(await brokered.refresh(before), {});

    await setCitizen([level(400)]);
    expectFasLogin(await brokered.refresh(await brokered.codeLogin(browser, { ...STEP_UP, ...OFFLINE })), '400');
    expectFasLogin(await brokered.refresh(before), '400');
  });

  test('linking an account takes a strong login, and gives the session the number', async () => {
    await setUpBroker([fasLogin({ syncMode: 'INHERIT' })]);
    await addLocalUser('citizen');
    const browser = newBrowser('citizen');
    const before = await brokered.codeLogin(browser);
    async function link() {
      if (keycloakIsAtLeast(26, 3)) {
        const asked = await browser.walk(brokered.authorizationUrl({ kc_action: 'idp_link:fas' }), REDIRECT_URI);
        return submit(browser, asked, { continue: 'true' });
      }
      const hash = createHash('sha256')
        .update(`n${payload(before).sid}brokeredfas`)
        .digest('base64url');
      const query = new URLSearchParams({ client_id: 'brokered', redirect_uri: REDIRECT_URI, nonce: 'n', hash });
      return browser.walk(`${rig.keycloak.url}/realms/broker/broker/fas/link?${query}`, REDIRECT_URI);
    }
    await setCitizen([level(100)]);
    const refused = await link();
    expectWeakLoginPage(refused);
    expect(await rig.keycloak.admin('GET', '/realms/broker/users?idpAlias=fas')).toEqual([]);

    await setCitizen([level(500)]);
    await browser.follow(againUrl(refused), REDIRECT_URI);
    expectFasLogin(await brokered.refresh(before), '500');
    expect(await events()).not.toContain(NUMBERS.buyer);
  });

  test("a disabled account's number does not pass to a password login in the same tab", async () => {
    await setUpBroker([fasLogin()]);
    await addLocalUser('disabled', NUMBERS.buyer, { enabled: false });
    await addLocalUser('buyer');
    const browser = new FormLogin('buyer', PASSWORD);
    const url = new URL(brokered.authorizationUrl({}));
    const form = { url, page: await (await browser.open(url)).text() };
    const refused = await browser.walk(addressIn(form, /href="([^"]*\/broker\/fas\/login[^"]+)"/), REDIRECT_URI);
    expect(refused.page).toContain('Account is disabled');

    const sameTab = addressIn(form, /id="kc-form-login"[^>]* action="([^"]+)"/);
    for (const name of ['session_code', 'execution']) sameTab.searchParams.delete(name);
    expectClaims(await brokered.redeem(await browser.follow(sameTab, REDIRECT_URI)), {});
  });
});

describe("the set-up with Keycloak's own mappers", () => {
  test('works without a warning, and keeps its accounts when fas-login joins it and replaces it', async () => {
    await setCitizen([level(500)]);
    await setUpBroker(STOCK_MAPPERS, ESSENTIAL_CLAIM);
    const old = await logIn();
    expectClaims(old, claimsOf(BUYER));
    const { sub, preferred_username } = payload(old);
    await expect(logIn('weak')).rejects.toThrow(/does not match the configured essential claim/);

    for (const mappers of [[...STOCK_MAPPERS, fasLogin()], [fasLogin()]]) {
      await setUpBroker(mappers, { filteredByClaim: 'false' }, { keepUsers: true });
      const login = await logIn();
      expectFasLogin(login, '500');
      expect(payload(login)).toMatchObject({ sub, preferred_username });
      expectClaims(await brokered.refresh(old), claimsOf(BUYER));
    }
    expect(warnings()).toEqual([]);
  });

  test('with steps left out, gets each warning once, and fas-login cures the username', async () => {
    await setCitizen([level(100)], { number: EXPOSED_NUMBER });
    await setUpBroker(STOCK_MAPPERS.slice(0, 1), { validateSignature: 'false' });
    const exposed = await brokered.refresh(await logIn());
    expect(payload(exposed).preferred_username).toBe(EXPOSED_NUMBER);

    await setCitizen([level(500)], { number: EXPOSED_NUMBER });
    await setUpBroker([fasLogin()], {}, { keepUsers: true });
    await rig.keycloak.admin('DELETE', '/realms/broker/events');
    const cured = payload(await logIn());
    expect(cured).toMatchObject({ sub: payload(exposed).sub, preferred_username: expect.stringMatching(UUID) });
    expect(await events()).not.toContain(EXPOSED_NUMBER);

    await expect
      .poll(warnings)
      .toEqual([
        expect.stringMatching(/the username holds the national number.*fas-login/),
        expect.stringMatching(/nothing checks the level.*fas-login/),
        expect.stringMatching(/accepts forged tokens.*Validate Signatures/),
      ]);
    expect(warnings().join()).not.toContain(EXPOSED_NUMBER);
  });

  test('fas-login does not rename someone who logs in by that name', async () => {
    await setCitizen([level(500)], { number: EXPOSED_NUMBER });
    await setUpBroker([fasLogin()]);
    await addLocalUser(EXPOSED_NUMBER, EXPOSED_NUMBER);
    expect(payload(await logIn()).preferred_username).toBe(EXPOSED_NUMBER);
  });
});
