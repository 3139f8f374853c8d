import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launchChromium, logInAs } from '../rig/browser.js';
import { idOf } from '../rig/oauth.js';
import { ACCOUNTANT, BUYER, claimsOf, held, NUMBERS, ORG_B } from '../rig/people.js';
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
    await logInAs(page, username);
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

  test('narrows to an organization that the application names', async () => {
    expect(await shown(await logIn('accountant', ORG_B))).toEqual(claimsOf(held(ORG_B, 'SUPPLIER')));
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

  test("the admin console adds the provider and both mappers by the guide's steps", async () => {
    const { admin, url, adminPassword } = rig.keycloak;
    await admin('POST', '/realms/test/clients', { clientId: 'by-console' });
    const id = await idOf('clients', 'by-console');
    const page = await browser.newPage();
    page.setDefaultTimeout(120_000);
    const open = (path: string) => page.goto(`${url}/admin/master/console/#/test/${path}`);
    const click = (name: string) => page.getByRole('button', { name, exact: true }).click();
    await open(`clients/${id}/clientScopes/dedicated`);
    await page.locator('#username').fill('admin');
    await page.locator('#password').fill(adminPassword);
    await page.locator('#kc-login').click();
    await click('Configure a new mapper');
    await page.getByText('FAS roles', { exact: true }).click();
    await page.getByText('National number source').waitFor();
    await page.locator('#name').fill('FAS roles');
    await click('Save');
    await page.getByText('Mapping successfully created').waitFor();

    expect(await admin('GET', `/realms/test/clients/${id}/protocol-mappers/models`)).toMatchObject([
      { protocolMapper: 'fas-claims', config: { 'access.token.claim': 'true', 'id.token.claim': 'true' } },
    ]);

    const provider = '/realms/test/identity-provider/instances/oidc';
    onTestFinished(() => admin<void>('DELETE', provider));
    await open('identity-providers/oidc/add');
    await page.locator('#discoveryEndpoint').fill(`${url}/realms/fas/.well-known/openid-configuration`);
    await page.getByRole('textbox', { name: 'Client ID' }).fill('main-broker');
    await page.locator('[name="config.clientSecret"]').fill('secret');
    await click('Show metadata');
    await expect.poll(() => page.getByLabel('Token URL').first().inputValue()).toContain('/token');
    await click('Add');
    await page.getByRole('tab', { name: 'Mappers' }).click();
    await click('Add mapper');
    await page.locator('[name="name"]').fill('FAS login');
    await page.locator('#identityProviderMapper').click();
    await page.getByRole('option', { name: 'FAS login' }).click();
    await page.getByText('Minimum level').waitFor();
    await click('Save');

    const mappers = () => admin('GET', `${provider}/mappers`);
    await expect.poll(mappers).toMatchObject([{ identityProviderMapper: 'fas-login' }]);
    expect(await admin('GET', provider)).toMatchObject({ config: { validateSignature: 'true', useJwksUrl: 'true' } });
  });
});
