import { describe, expect, test } from 'vitest';
import { approveDevice, expectUnknown, firm, firmPath, IN_ALL, newBrowser, startLogin } from '../rig/firms.js';
import { expectClaims, expectLogged } from '../rig/oauth.js';
import { ORG_A, ORG_B } from '../rig/people.js';
import { mapper } from '../rig/realms.js';
import { rig } from '../rig/rig.js';

const app = firm('late');

/** While the client has no mapper, this Keycloak treats it as a node without the jar would. */
async function withMapper(action: () => Promise<void>) {
  const path = `${await firmPath('late')}/protocol-mappers/models`;
  await rig.keycloak.admin('POST', path, { ...mapper(), id: 'late-mapper' });
  try {
    await action();
  } finally {
    await rig.keycloak.admin('DELETE', `${path}/late-mapper`);
  }
}

describe('a grant that has passed a Keycloak without the mapper', () => {
  test('a code is refused if it may be for one organization', async () => {
    const browser = newBrowser();
    const named = [];
    for (const fas_organization of [ORG_A, ORG_B, '*'])
      named.push(await startLogin('late', browser, { fas_organization }));
    const plain = await startLogin('late', newBrowser());
    const poll = await approveDevice('late', newBrowser(), { fas_organization: ORG_A });

    await withMapper(async () => {
      for (const { url } of named) expectUnknown(await app.redeem(url));
      expectUnknown(await poll());
      expectClaims(await app.redeem(plain.url), IN_ALL);
    });
    await expectLogged(/organization_unknown .*Check that every node has this jar/);
  });

  test("a device's tokens that were made there do not widen at a refresh", async () => {
    let poll = () => app.grant({});
    await withMapper(async () => {
      poll = await approveDevice('late', newBrowser(), { fas_organization: ORG_A });
    });
    const unmarked = await poll();
    expect(unmarked.status).toBe(200);
    await withMapper(async () => expectUnknown(await app.refresh(unmarked)));
  });
});
