import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium, type Locator, type Page } from 'playwright-core';
import { PASSWORD } from './realms.js';

export function launchChromium() {
  const candidates = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = candidates.find((path) => existsSync(path));
  if (!executablePath) throw new Error('chromium is not on PATH. On Debian: apt-get install chromium');
  const args = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];
  return chromium.launch({ executablePath, args });
}

const LATENCY_MS = 250;

/** Two clicks at one spot, as a hand makes them, on a slow line. */
export async function doubleClick(page: Page, target: Locator, gapMs: number) {
  const devTools = await page.context().newCDPSession(page);
  const delay = (latency: number) =>
    devTools.send('Network.emulateNetworkConditions', {
      offline: false,
      latency,
      downloadThroughput: -1,
      uploadThroughput: -1,
    });
  await target.hover();
  await devTools.send('Network.enable');
  await delay(LATENCY_MS);
  // Not awaited one by one: a click that starts a navigation may be acknowledged only after it.
  const click = (clickCount: number) => Promise.all([page.mouse.down({ clickCount }), page.mouse.up({ clickCount })]);
  await Promise.all([click(1), sleep(gapMs).then(() => click(2))]);
  await sleep(LATENCY_MS);
  await delay(0);
}

/** Fills in the login form that the page shows or is about to show. */
export async function logInAs(page: Page, username: string) {
  await page.locator('#username').fill(username);
  await page.locator('#password').fill(PASSWORD);
  await page.locator('#kc-login').click();
}
