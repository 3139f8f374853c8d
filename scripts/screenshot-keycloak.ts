// Takes the manual's picture of the page on which a person chooses an organization.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startStack } from '../examples/keycloak/stack.js';
import { startBrowser } from '../test/support/browser.js';
import { cleanUp } from '../test/support/cleanup.js';
import { ROOT } from '../test/support/processes.js';

const folder = await mkdtemp(join(tmpdir(), 'fas-claims-keycloak-'));
const stack = await startStack(folder, console.log);
try {
  const page = await (await startBrowser()).newPage({ viewport: { width: 800, height: 900 }, deviceScaleFactor: 1.5 });
  page.setDefaultTimeout(120_000);
  await page.goto(`${stack.appUrl}/login`);
  await page.locator('#username').fill('accountant');
  await page.locator('#password').fill('demo');
  await page.locator('#kc-login').click();
  await page.locator('#fas-list').waitFor();
  await page.waitForLoadState('networkidle');
  await page.mouse.move(0, 0);
  await page.locator('main').screenshot({ path: `${ROOT}docs/keycloak-organizations.png` });
} finally {
  await cleanUp();
  await stack.stop();
  await rm(folder, { recursive: true, force: true, maxRetries: 5 });
}
