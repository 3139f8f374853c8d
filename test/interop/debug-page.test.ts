import { describe, expect, test } from 'vitest';
import { startBrowser } from '../support/browser.js';
import { SECRETS } from '../support/installation.js';
import { violationsOn } from '../support/page.js';
import { ACCOUNTANT, BUYER, BUYER_CLAIMS, reveals } from '../support/people.js';
import { startCli } from '../support/processes.js';
import { startProvider } from '../support/provider.js';
import { startRig } from '../support/rig.js';
import { answering, fault } from '../support/wire.js';

const browser = await startBrowser();

async function open(url, options = {}) {
  const context = await browser.newContext({ permissions: ['clipboard-read', 'clipboard-write'], ...options });
  const page = await context.newPage();
  const seen = { urls: [], errors: [] };
  page.on('request', (request) => seen.urls.push(request.url()));
  page.on('pageerror', (error) => seen.errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && seen.errors.push(message.text()));
  await page.goto(url);
  const click = (name) => page.getByRole('button', { name }).click();
  const headline = (text) => page.getByRole('heading', { name: text }).waitFor();
  const clipboard = () => page.evaluate(() => navigator.clipboard.readText());
  const violations = () => violationsOn(page);
  return { page, context, seen, click, headline, clipboard, violations };
}

async function lookUp(rig, rrn) {
  const view = await open(`${rig.url}/debug`);
  await view.page.getByLabel('Debug token').fill(SECRETS.debug);
  await view.page.getByLabel('Client and number').check();
  await view.page.locator('#client').selectOption('app');
  await view.page.getByLabel('National number').fill(rrn);
  await view.page.keyboard.press('Enter');
  return view;
}

test('by keyboard alone, a pasted token leads to its roles, and nothing enters a URL or storage', async () => {
  const rig = await startRig();
  const { page, context, seen, headline } = await open(`${rig.url}/debug/`);
  const { keyboard } = page;
  await keyboard.press('Tab');
  await keyboard.insertText(SECRETS.debug);
  await keyboard.press('Tab');
  await keyboard.press('Tab');
  await keyboard.insertText(`Bearer ${await rig.provider.token()}\n`);
  await keyboard.press('Control+Enter');
  await headline('3 roles in 2 organizations');
  expect(await page.locator('#steps > li.passed').count()).toBe(10);

  await keyboard.press('/');
  await keyboard.type('BE 0999.000.129 report');
  expect(await page.locator('tbody tr').allInnerTexts()).toEqual([
    '0999000129\tTELEMARC_REPORTER\treporter@example.org',
  ]);

  expect(seen.urls.filter((url) => !new RegExp(`^${rig.url}/debug[a-z/.]*$`).test(url))).toEqual([]);
  expect(await context.storageState({ indexedDB: true })).toEqual({ cookies: [], origins: [] });
  expect(await page.evaluate(() => [sessionStorage.length, history.state, location.href])).toEqual([
    0,
    null,
    `${rig.url}/debug`,
  ]);
  expect(seen.errors).toEqual([]);
  expect((await rig.get('/debug')).headers.get('content-security-policy')).toMatch(
    /^default-src 'none'; script-src 'self';(?!.*unsafe)/,
  );
});

test('the actions copy, ask again and forget', async () => {
  const rig = await startRig();
  const { page, click, headline, clipboard } = await lookUp(rig, '90.00.00-997.20');
  await headline('3 roles');
  const lookup = rig.audits().at(-1);
  await click('Copy JSON');
  await page.getByText('Claims copied.').waitFor();
  expect(JSON.parse(await clipboard())).toEqual(BUYER_CLAIMS);
  await click('Copy a report');
  await page.getByText('Report copied.').waitFor();
  const report = await clipboard();
  expect([report.includes(lookup.fsbMessageId), reveals(report, BUYER), report.includes('@')]).toEqual([
    true,
    false,
    false,
  ]);

  rig.fsb.setPeople([]);
  await page.getByLabel('National number').fill(ACCOUNTANT);
  await click('Ask FSB again');
  await headline('No roles');
  expect(rig.audits().at(-1).person).toBe(lookup.person);
  await click('Forget the cached answer');
  await page.getByText('Forgotten. The next login').waitFor();
  expect(await rig.metric('cache_entries')).toBe(0);
});

test('all of 2,000 assignments can be found, and scrolled to', async () => {
  const { page, headline } = await lookUp(await startRig(), ACCOUNTANT);
  await headline('2,000 roles');
  await expect
    .poll(() =>
      page
        .locator('#role-table')
        .evaluate((table) => Object.assign(table, { scrollTop: 1e9 }).querySelectorAll('tbody tr').length),
    )
    .toBe(2000);
  await page.getByLabel('Search the roles').fill('09901999');
  expect(await page.locator('#role-count').innerText()).toBe('1 of 2,000 assignments');
});

test('text from FSB stays text, and the failed step is the open one', async () => {
  const rig = await startRig();
  const markup = '<img src=x onerror=alert(1)><b>bold</b>';
  rig.fsb.setPeople([
    { rrn: BUYER, roles: [{ role: markup, organization: markup, attributes: { [markup]: markup } }] },
  ]);
  const { page, seen, click, headline } = await lookUp(rig, BUYER);
  await headline('1 role');
  expect(await page.locator('tbody th').innerText()).toBe(markup);

  rig.fsb.instead = answering(fault('soap:Client', '', `<![CDATA[${markup}]]>`), 500);
  await click('Ask FSB again');
  await headline('Stopped at: Query to FSB');
  expect(await page.locator('#steps details[open]').allInnerTexts()).toEqual([expect.stringContaining(markup)]);
  expect([await page.locator('main img, main b').count(), seen.errors]).toEqual([0, []]);
});

test('a wrong debug token is said plainly', async () => {
  const { page, violations } = await open(`${(await startRig()).url}/debug`);
  await page.getByLabel('Debug token').fill('wrong');
  await page.keyboard.press('Tab');
  await expect.poll(() => page.getByRole('alert').innerText()).toBe('The debug token is wrong.');
  expect(await violations()).toEqual([]);
});

test('two clients of one id are told apart by their provider', async () => {
  const providers = [await startProvider(), await startProvider()].map(({ issuer }) => ({ issuer }));
  const clients = [{ id: 'app', provider: providers[0].issuer }];
  clients.push(...providers.map(({ issuer }) => ({ id: 'portal', provider: issuer })));
  const rig = await startRig({ config: { providers, clients } });
  const { page, click, headline } = await lookUp(rig, BUYER);
  await headline('3 roles');
  const labels = providers.map(({ issuer }) => `portal at ${issuer}`);
  expect(await page.locator('#client option').allInnerTexts()).toEqual(['app', ...labels]);
  await page.locator('#client').selectOption(labels[1]);
  await click('Explain');
  await expect.poll(() => rig.audits().at(-1)).toMatchObject({ client: 'portal', provider: providers[1].issuer });
});

describe('the demo', async () => {
  const demo = startCli(['demo']);
  const [url] = await demo.waitFor(/http:\S+\/debug/);

  async function signIn(page, account) {
    await page.getByRole('link', { name: /Sign in|Try again/ }).click();
    await page.getByRole('link', { name: account }).click();
  }

  test.each([
    ['light', 1280],
    ['dark', 320],
  ])('lets a newcomer sign in, give a reason and sign out, %s at %i pixels', async (colorScheme, width) => {
    const { page, click, headline, violations } = await open(url, { colorScheme, viewport: { width, height: 900 } });
    async function expectSound() {
      expect(await violations()).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
    }
    await signIn(page, 'Demo Intern');
    await headline('The sign-in did not succeed');
    await expectSound();
    await signIn(page, 'Demo Helpdesk');
    await page.getByText('Signed in as Demo Helpdesk').waitFor();
    expect(await page.getByLabel('Debug token').isVisible()).toBe(false);

    await click('buyer');
    expect(await page.locator('#reason:invalid:focus').count()).toBe(1);
    await page.getByLabel('Reason').fill(`Ticket ${width}`);
    await click('buyer');
    await headline('3 roles');
    await demo.waitFor(new RegExp(`"operator":"helpdesk-1".*"reason":"Ticket ${width}"`));
    await expectSound();

    await click('Sign out');
    await page.getByRole('link', { name: 'Sign in' }).waitFor();
    expect([await page.locator('#token').inputValue(), await page.content()]).toEqual([
      '',
      expect.not.stringContaining('TELEMARC'),
    ]);
    await expectSound();
  });

  test('takes the person off the screen when the session ends', async () => {
    const { page, click, headline } = await open(url);
    await page.clock.install();
    await signIn(page, 'Demo Helpdesk');
    await page.getByText('Signed in as').waitFor();
    await page.getByLabel('Reason').fill('Ticket 1');
    await click('buyer');
    await headline('3 roles');
    await page.clock.fastForward('15:01');
    await page.getByRole('link', { name: 'Sign in' }).waitFor();
    expect(await page.content()).not.toContain('TELEMARC');
  });

  test('offers its people and broken tokens', async () => {
    const { page, click } = await open(url);
    const expected = {
      buyer: '3 roles in 2 organizations',
      newcomer: 'No roles',
      refused: 'Stopped at: Query to FSB',
      expired: 'Stopped at: Signature',
      'issuer with a slash': 'Stopped at: Provider',
      'unknown client': 'Stopped at: Client',
      'access token': 'Stopped at: Token',
      'number elsewhere': 'Stopped at: Number',
    };
    for (const [example, text] of Object.entries(expected)) {
      await click(example);
      await expect.poll(() => page.locator('#headline').innerText()).toBe(text);
    }
  });

  test.each([
    ['light', 1280],
    ['dark', 1280],
    ['light', 320],
  ])('has nothing for axe-core to find, %s at %i pixels', async (colorScheme, width) => {
    const { page, click, headline, violations } = await open(url, { colorScheme, viewport: { width, height: 900 } });
    await page.getByRole('button', { name: 'buyer' }).waitFor();
    expect(await violations()).toEqual([]);
    for (const [example, text] of [
      ['buyer', '3 roles'],
      ['refused', 'Stopped at'],
      ['newcomer', 'No roles'],
    ]) {
      await click(example);
      await headline(text);
      await page.evaluate(() => {
        for (const details of document.querySelectorAll('details')) details.open = true;
      });
      expect(await violations()).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
    }
  });
});
