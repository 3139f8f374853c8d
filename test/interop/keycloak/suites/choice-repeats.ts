import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import type { FormLogin, Stop } from '../../../support/keycloak/login.js';
import { THROUGH_FAS } from '../rig/fas.js';
import {
  choose,
  clickAndLoseAnswer,
  firm,
  firmPath,
  formAction,
  IN_A,
  IN_B,
  newBrowser,
  offered,
  SWITCH,
  startLogin,
  submit,
} from '../rig/firms.js';
import { type Answer, expectClaims, payload } from '../rig/oauth.js';
import { ORG_A, ORG_B } from '../rig/people.js';
import { REDIRECT_URI } from '../rig/realms.js';
import { rig } from '../rig/rig.js';

// This client takes the number from the session, so a lost session shows as lost claims.
const ID = 'note-chooser';
const CANCEL = { 'cancel-aia': 'true' };
const app = firm(ID);

const markedCurrent = ({ page = '' }: Stop) => /value="([^"]+)" aria-current/.exec(page)?.[1];

/** A browser that has chosen A, and has the page for a switch open. */
async function atSwitch(parameters = {}) {
  const browser = newBrowser();
  const first = await choose(ID, browser, ORG_A, THROUGH_FAS);
  return { browser, first, page: await startLogin(ID, browser, { ...SWITCH, ...parameters }) };
}

async function expectSameSession(first: Answer, { url }: Stop, claims: object) {
  const login = await app.redeem(url);
  expectClaims(login, claims);
  expect(payload(login).sid).toBe(payload(first).sid);
  expectClaims(await app.refresh(first), IN_A);
}

function expectAskedAgain(stop: Stop) {
  expect(stop.page).toMatch(/This page had expired.*cancel-aia/s);
  expect(markedCurrent(stop)).toBe(ORG_A);
}

async function withRealm<T>(settings: Record<string, number>, action: () => Promise<T>) {
  const { admin } = rig.keycloak;
  const realm = await admin<Record<string, unknown>>('GET', '/realms/firms');
  await admin('PUT', '/realms/firms', settings);
  try {
    return await action();
  } finally {
    await admin('PUT', '/realms/firms', Object.fromEntries(Object.keys(settings).map((name) => [name, realm[name]])));
  }
}

describe('the choice page, when a request is repeated or comes late', () => {
  test.each([
    [{ organization: ORG_B }, IN_B, 'success'],
    [CANCEL, IN_A, 'cancelled'],
  ])('a switch that posts %j twice', async (fields, claims, status) => {
    const { browser, first, page } = await atSwitch();
    await clickAndLoseAnswer(browser, page, fields);
    const stop = await submit(browser, page, fields);
    expect(Object.fromEntries(stop.url.searchParams)).toMatchObject({ ...SWITCH, kc_action_status: status });
    await expectSameSession(first, stop, claims);
  });

  test('a first login that posts twice gets the last click', async () => {
    const browser = newBrowser();
    const page = await startLogin(ID, browser, THROUGH_FAS);
    await clickAndLoseAnswer(browser, page, { organization: ORG_A });
    expectClaims(await app.redeem((await submit(browser, page, { organization: ORG_B })).url), IN_B);
  });

  test('a reload shows the list, and a link cannot choose', async () => {
    const { browser, page } = await atSwitch();
    const reloaded = await browser.walk(`${page.url}&organization=${ORG_B}`, REDIRECT_URI);
    expect([offered(reloaded), markedCurrent(reloaded)]).toEqual([[ORG_A, ORG_B], ORG_A]);
    expect(reloaded.page).not.toContain('had expired');
  });

  test('a click after the page has timed out', async () => {
    const { browser, first, page } = await atSwitch();
    const late = await withRealm({ accessCodeLifespanUserAction: 1 }, async () => {
      await sleep(1100);
      return browser.open(formAction(page), new URLSearchParams({ organization: ORG_B }));
    });
    const again = await browser.walk(late.headers.get('location') ?? '', REDIRECT_URI);
    expectAskedAgain(again);
    await expectSameSession(first, await submit(browser, again, { organization: ORG_B }), IN_B);
  });

  test.each([
    ['ended unseen', (browser: FormLogin, page: Stop) => submit(browser.copy(), page, CANCEL)],
    ['lost its cookie', (browser: FormLogin) => browser.forget('AUTH_SESSION_ID')],
  ])('a click after the login has %s', async (_, loseLogin) => {
    const { browser, first, page } = await atSwitch({ state: 'mine' });
    await loseLogin(browser, page);
    const again = await submit(browser, page, { organization: ORG_B });
    expectAskedAgain(again);
    const stop = await submit(browser, again, { organization: ORG_B });
    expect(stop.url.searchParams.get('state')).toBe('mine');
    await expectSameSession(first, stop, IN_B);
  });

  test('a click after a logout elsewhere gets no token without a new login', async () => {
    const { browser, first, page } = await atSwitch();
    await rig.keycloak.admin('DELETE', `/realms/firms/sessions/${payload(first).sid}`);
    const stranger = Object.assign(browser.copy(), { password: 'not known' });
    expect((await submit(stranger, page, { organization: ORG_B })).page).toContain('kc-form-login');
  });

  test("Cancel keeps the organization that the tab names, and not another tab's", async () => {
    const browser = newBrowser();
    const first = await choose(ID, browser, ORG_A, THROUGH_FAS);
    await choose(ID, browser, ORG_B, SWITCH);
    const named = { ...SWITCH, fas_organization: 'BE 0999.000.129' };
    const page = await startLogin(ID, browser, named);
    expect(markedCurrent(page)).toBe(ORG_A);
    await expectSameSession(first, await submit(browser, page, CANCEL), IN_A);

    expectClaims(await choose(ID, browser, ORG_B, named), IN_B);
    expectClaims(await app.codeLogin(browser), IN_B);
  });

  test('a page that waits while another tab switches keeps its request, its organization and Cancel', async () => {
    const { browser, first, page } = await atSwitch({ state: 'mine' });
    const other = await startLogin(ID, browser, { ...SWITCH, state: 'other' });
    // For this long, Keycloak keeps a browser's other logins after one has ended.
    await withRealm({ accessCodeLifespan: 1 }, () => submit(browser, other, { organization: ORG_B }));
    await sleep(2100);

    const again = await submit(browser, page, CANCEL);
    expectAskedAgain(again);
    const stop = await submit(browser, again, CANCEL);
    expect(stop.url.searchParams.get('state')).toBe('mine');
    await expectSameSession(first, stop, IN_A);
  });

  test('a consent page after the choice can be reloaded', async () => {
    const path = await firmPath(ID);
    await rig.keycloak.admin('PUT', path, { consentRequired: true });
    onTestFinished(() => rig.keycloak.admin('PUT', path, { consentRequired: false }));
    const browser = newBrowser();
    const consent = await submit(browser, await startLogin(ID, browser, THROUGH_FAS), { organization: ORG_B });
    const reloaded = await browser.walk(consent.url, REDIRECT_URI);
    expectClaims(await app.redeem((await submit(browser, reloaded, { accept: 'yes' })).url), IN_B);
  });

  test('a consent page that times out after a switch keeps the choice', async () => {
    const { browser, first, page } = await atSwitch({ prompt: 'consent' });
    const path = await firmPath(ID);
    await rig.keycloak.admin('PUT', path, { consentRequired: true });
    onTestFinished(() => rig.keycloak.admin('PUT', path, { consentRequired: false }));
    const consent = await submit(browser, page, { organization: ORG_B });
    const late = await withRealm({ accessCodeLifespanUserAction: 1 }, async () => {
      await sleep(2100);
      return browser.open(formAction(consent), new URLSearchParams({ accept: 'yes' }));
    });
    const again = await browser.walk(late.headers.get('location') ?? '', REDIRECT_URI);
    await expectSameSession(first, await submit(browser, again, { accept: 'yes' }), IN_B);
  });

  test("a theme's own page, which posts to url.loginAction, holds too", async () => {
    const theme = join(rig.keycloak.home, 'themes/own/login');
    await mkdir(theme, { recursive: true });
    await writeFile(join(theme, 'theme.properties'), 'parent=keycloak');
    await writeFile(
      join(theme, 'fas-organization.ftl'),
      `<form id="own" action="\${url.loginAction}" data-version="\${fasVersion}\${fasSearch}">
        <#list fasRows as row><button name="organization" value="\${row.id}"></button></#list>
        <#if isAppInitiatedAction??><button name="cancel-aia"></button></#if>
      </form>`,
    );
    await rig.keycloak.admin('PUT', '/realms/firms', { loginTheme: 'own' });
    onTestFinished(() => rig.keycloak.admin('PUT', '/realms/firms', { loginTheme: '' }));
    const { browser, first, page } = await atSwitch();
    expect(page.page).toMatch(/id="own".*cancel-aia/s);
    await clickAndLoseAnswer(browser, page, { organization: ORG_B });
    await expectSameSession(first, await submit(browser, page, { organization: ORG_B }), IN_B);
  });
});
