import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../rig/browser.js';
import { idOf } from '../rig/oauth.js';
import { ACCOUNTANT, BUYER, claimsOf, held, NUMBERS, ORG_B, ORG_WITHOUT_ROLE } from '../rig/people.js';
import { PASSWORD } from '../rig/realms.js';
import { rig } from '../rig/rig.js';

describe("a brokered login in Chromium, with the example's realms and application", () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  async function logIn(username: string, organization = '') {
    const page = await browser.newPage();
    page.setDefaultTimeout(120_000);
    await page.goto(rig.appUrl);
    await page.getByLabel('Organization').fill(organization);
    await page.getByRole('button', { name: 'Log in with FAS' }).click();
    await page.locator('#username').fill(username);
    await page.locator('#password').fill(PASSWORD);
    await page.locator('#kc-login').click();
    return page;
  }
  const shown = async (page: Page) => JSON.parse(await page.locator('#fas-claims').innerText());

  test('has the claims at the first login, after a refresh, and at a later login', async () => {
    expect(await rig.keycloak.admin('GET', '/realms/main/users/count')).toBe(0);
    const first = await logIn('buyer');
    expect(await shown(first)).toEqual(claimsOf(BUYER));

    const before = await first.content();
    await Promise.all([first.waitForEvent('load'), first.getByRole('button', { name: 'Refresh' }).click()]);
    expect(await first.content()).not.toBe(before);
    expect(await shown(first)).toEqual(claimsOf(BUYER));

    await first.getByRole('button', { name: 'Log out' }).click();
    await first.getByRole('button', { name: 'Log in with FAS' }).waitFor();

    expect(await shown(await logIn('buyer'))).toEqual(claimsOf(BUYER));
    expect(await rig.keycloak.admin('GET', '/realms/main/users/count')).toBe(1);
  });

  test('keeps the number through the form that a first login shows where an e-mail address is required', async () => {
    const { admin } = rig.keycloak;
    const path = '/realms/main/users/profile';
    const profile = await admin<{ attributes: object[] }>('GET', path);
    onTestFinished(() => admin<void>('PUT', path, profile));
    const attributes = profile.attributes.map((attribute) => ({ ...attribute, required: { roles: ['user'] } }));
    await admin('PUT', path, { ...profile, attributes });

    const page = await logIn('accountant');
    await page.locator('#email').fill('accountant@example.org');
    await page.getByRole('button', { name: 'Submit' }).click();
    expect(await shown(page)).toEqual(claimsOf(ACCOUNTANT));
  });

  test('refuses a weak login', async () => {
    const page = await logIn('weak');
    await page.getByText('does not match the configured essential claim').waitFor();
    expect(page.url()).toContain('/realms/main/broker/fas/endpoint');
  });

  test('narrows to an organization, and shows the error for one without a role', async () => {
    expect(await shown(await logIn('accountant', ORG_B))).toEqual(claimsOf(held(ORG_B, 'SUPPLIER')));
    const refused = await logIn('accountant', ORG_WITHOUT_ROLE);
    expect(await refused.getByRole('alert').innerText()).toMatch(/^invalid_target: The user has no FAS role/);
  });

  test("the token and the user do not show the number, although it is FAS's sub", async () => {
    const page = await logIn('buyer');
    await shown(page);
    expect(await page.content()).toContain('preferred_username');
    expect(await page.content()).not.toContain(NUMBERS.buyer);

    const linked = `/realms/main/users?idpAlias=fas&idpUserId=${NUMBERS.buyer}`;
    const users = await rig.keycloak.admin<object[]>('GET', linked);
    expect(users).toHaveLength(1);
    expect(JSON.stringify(users)).not.toContain(NUMBERS.buyer);
  });

  test("the admin console adds a working mapper by the guide's steps", async () => {
    const { admin, url, adminPassword } = rig.keycloak;
    await admin('POST', '/realms/test/clients', { clientId: 'by-console' });
    const id = await idOf('clients', 'by-console');
    const page = await browser.newPage();
    page.setDefaultTimeout(120_000);
    await page.goto(`${url}/admin/master/console/#/test/clients/${id}/clientScopes/dedicated`);
    await page.locator('#username').fill('admin');
    await page.locator('#password').fill(adminPassword);
    await page.locator('#kc-login').click();
    await page.getByRole('button', { name: 'Configure a new mapper' }).click();
    await page.getByText('FAS roles', { exact: true }).click();
    await page.getByText('National number source').waitFor();
    await page.locator('#name').fill('FAS roles');
    await page.getByRole('button', { name: 'Save' }).click();
    await page.getByText('Mapping successfully created').waitFor();

    expect(await admin('GET', `/realms/test/clients/${id}/protocol-mappers/models`)).toMatchObject([
      { protocolMapper: 'fas-claims', config: { 'access.token.claim': 'true', 'id.token.claim': 'true' } },
    ]);
  });
});
