import { expect, test } from 'vitest';
import {
  accessClaims,
  expectKept,
  firm,
  IN_A,
  IN_ALL,
  IN_B,
  newBrowser,
  OFFLINE,
  startLogin,
  submit,
} from '../rig/firms.js';
import { expectClaims } from '../rig/oauth.js';
import { ORG_A, ORG_B } from '../rig/people.js';
import { rig } from '../rig/rig.js';

test('organizations, choices and the number from a step-up outlast a restart of Keycloak', async () => {
  const browser = newBrowser();
  const online = await firm('app').codeLogin(browser, { fas_organization: ORG_A });
  const offlineForAll = await firm('app').codeLogin(browser, { ...OFFLINE, fas_organization: '*' });
  const offlineForB = await firm('app').codeLogin(browser, { ...OFFLINE, fas_organization: ORG_B });
  await submit(browser, await startLogin('chooser', browser), { organization: ORG_A });

  // The offline session exists by now, and has no number: this browser logged in with a password.
  expect(accessClaims(await firm('from-note').codeLogin(browser, OFFLINE))).toEqual({});
  const stepUp = { ...OFFLINE, kc_idp_hint: 'fas', prompt: 'login', fas_organization: ORG_B };
  const steppedUp = await firm('from-note').codeLogin(browser, stepUp);
  expectClaims(steppedUp, IN_B);

  await rig.keycloak.restart();

  await expectKept('app', online, IN_A);
  await expectKept('app', offlineForAll, IN_ALL);
  await expectKept('app', offlineForB, IN_B);
  await expectKept('from-note', steppedUp, IN_B);
  expectClaims(await firm('chooser').codeLogin(browser), IN_A);
}, 900_000);
