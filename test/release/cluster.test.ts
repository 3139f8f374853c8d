// Two nodes on PostgreSQL. Each request goes to the other node than the last, and each node has its own sidecar.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import {
  accessClaims,
  approveDevice,
  choose,
  expectKept,
  expectRefused,
  expectUnknown,
  firm,
  IN_A,
  IN_B,
  newBrowser,
  OFFLINE,
  SWITCH,
  startLogin,
  submit,
} from '../interop/keycloak/rig/firms.js';
import { createFirmsRealm, firmId } from '../interop/keycloak/rig/firms-realm.js';
import { expectClaims, PATIENTLY, times } from '../interop/keycloak/rig/oauth.js';
import { claimsOf, held, NUMBERS, ORG_A, ORG_B } from '../interop/keycloak/rig/people.js';
import { rig, startRig, stopRig } from '../interop/keycloak/rig/rig.js';
import { run } from '../support/keycloak/process.js';
import { mapperEnvironment } from '../support/keycloak/server.js';
import { createCluster, type Node } from './support/cluster.js';
import { startSidecars } from './support/sidecars.js';
import '../interop/keycloak/suites/grants.js';
import '../interop/keycloak/suites/choice-repeats.js';
import '../interop/keycloak/suites/weak-login.js';
import './suites/terraform.js';

let cluster: Awaited<ReturnType<typeof createCluster>>;
let sidecars: Awaited<ReturnType<typeof startSidecars>>;
let withoutJar: string;
let [one, two]: Node[] = [];

beforeAll(async () => {
  await startRig('patient', async (options) => {
    cluster = await createCluster(options);
    sidecars = await startSidecars(join(options.home, '..'));
    const building = cluster.build();
    const script = await cluster.build(options.jar);
    one = await cluster.startNode(script, mapperEnvironment({ url: sidecars[0].url }));
    two = await cluster.startNode(script, mapperEnvironment({ url: sidecars[1].url }));
    withoutJar = await building;
    await cluster.sendTo(one, two);
    return cluster.keycloak;
  });
  await createFirmsRealm(rig.keycloak);
});
afterAll(stopRig);

async function at<T>(node: Node, action: () => Promise<T>) {
  await cluster.sendTo(node);
  return action();
}

/** Until the nodes have noticed that one is gone, Keycloak's own caches fail. */
async function untilSettled() {
  const works = async () =>
    (await Promise.all(times(4, () => firm('app').codeLogin('buyer')))).map(({ status }) => status);
  await expect.poll(works, { timeout: 240_000, interval: 1000 }).toEqual(times(4, () => 200));
}

describe('two nodes', () => {
  afterEach(() => cluster.sendTo(one, two));

  test('take turns', async () => {
    await firm('app').codeLogin('buyer');
    const served = (await cluster.served()).slice(-2);
    expect(served.sort()).toEqual([one, two].map(({ port }) => `127.0.0.1:${port}`).sort());
  });

  test('a role that is withdrawn at one sidecar, as the guide says, is gone on both', async () => {
    const login = await firm('app').login('leaver');
    const onBoth = async () => [
      accessClaims(await firm('app').refresh(login)),
      accessClaims(await firm('app').refresh(login)),
    ];
    const [before, after] = [held(ORG_A, 'BUYER', 'REPORTER'), held(ORG_A, 'REPORTER')];
    await rig.setLeaverRoles(after);
    expect(await onBoth()).toEqual([claimsOf(before), claimsOf(before)]);

    const guide = await readFile(new URL('../../docs/keycloak.md', import.meta.url), 'utf8');
    const [command = ''] = /^curl .*\/debug\/evict.*?'$/ms.exec(guide) ?? [];
    const ours = command
      .replace('http://127.0.0.1:8470', `--fail --cacert sidecar.crt ${sidecars[0].url}`)
      .replace('demo_client', firmId('app'))
      .replace(NUMBERS.buyer, NUMBERS.leaver);
    // The simulator takes a moment to read its changed file.
    const withdraw = () => run('sh', ['-c', ours], { cwd: rig.folder }).then(onBoth);
    await expect.poll(withdraw, PATIENTLY).toEqual([claimsOf(after), claimsOf(after)]);
  });

  test('a login under omit, at a node whose sidecar is down, names that cause at the other', async () => {
    await sidecars[1].stop();
    const { url } = await at(two, () => startLogin('lenient-chooser', newBrowser())).finally(sidecars[1].start);
    const answer = await at(one, () => firm('lenient-chooser').redeem(url));
    expectRefused(answer, 'invalid_grant', /the lookup failed at the login \(sidecar_unreachable\)/);
  });

  test('what passes a node without the jar is refused, or keeps its organization', async () => {
    const stray = await cluster.startNode(withoutJar);
    const [app, browser] = [firm('app'), newBrowser()];
    const inA = { fas_organization: ORG_A };
    const strayDevice = await at(stray, () => approveDevice('app', newBrowser(), inA));
    const strayCodes = [
      await startLogin('app', browser, inA),
      await startLogin('app', browser, { fas_organization: ORG_B }),
    ];

    const device = await at(one, () => approveDevice('app', newBrowser(), inA));
    const [code, login] = [
      await startLogin('app', newBrowser(), inA),
      await app.codeLogin('accountant', { ...inA, ...OFFLINE }),
    ];
    const unmarked = [await at(stray, device), await app.redeem(code.url), await app.refresh(login)];

    expectUnknown(await at(two, strayDevice));
    for (const { url } of strayCodes) expectUnknown(await app.redeem(url));
    for (const answer of unmarked) {
      expect(accessClaims(answer)).toEqual({});
      expectUnknown(await app.refresh(answer));
    }
    expectClaims(await app.refresh(login), IN_A);
    await stray.kill();
    await untilSettled();
  });

  test('codes, tokens and an open page outlive a killed node', async () => {
    const browser = newBrowser();
    const chosen = await at(one, () => choose('chooser', browser, ORG_A));
    const offline = await firm('app').codeLogin(browser, { ...OFFLINE, fas_organization: ORG_B });
    const code = await startLogin('app', browser, { fas_organization: ORG_A });
    const device = await approveDevice('app', browser, { fas_organization: ORG_B });
    const page = await startLogin('chooser', browser, SWITCH);
    await cluster.sendTo(one, two);
    await one.kill();
    await untilSettled();

    await expectKept('chooser', chosen, IN_A);
    await expectKept('app', offline, IN_B);
    expectClaims(await firm('app').redeem(code.url), IN_A);
    expectClaims(await device(), IN_B);
    expectClaims(await firm('chooser').redeem((await submit(browser, page, { organization: ORG_B })).url), IN_B);
  });
});
