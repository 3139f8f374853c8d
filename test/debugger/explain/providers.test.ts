import { expect, test } from 'vitest';
import { SECRETS } from '../../support/installation.js';
import { BUYER } from '../../support/people.js';
import { cli } from '../../support/processes.js';
import { startProvider } from '../../support/provider.js';
import { startRig } from '../../support/rig.js';

const [first, second] = [await startProvider(), await startProvider()];
const rig = await startRig({
  provider: first,
  config: {
    providers: [{ issuer: first.issuer }, { issuer: second.issuer }],
    clients: [
      { id: 'app', provider: first.issuer, fasIssuer: 'first-app' },
      { id: 'app', provider: second.issuer, fasIssuer: 'second-app' },
    ],
    gateway: { listen: { port: 0 }, gates: [{ name: 'orders', client: 'app', provider: second.issuer }] },
  },
});
const askedAs = ({ steps }) => /issuer '(.*)'/.exec(steps.find(({ name }) => name === 'client').detail)[1];

test('explain tells two clients of one id apart by provider, token or gate', async () => {
  expect(askedAs(await rig.explain({ provider: first.issuer }))).toBe('first-app');
  expect(askedAs(await rig.explain({ provider: second.issuer }))).toBe('second-app');
  expect(askedAs(await rig.explain({ token: await second.token() }))).toBe('second-app');
  expect(askedAs(await rig.explain({ gate: 'orders' }))).toBe('second-app');
  expect((await rig.explain({ gate: 'orders', provider: first.issuer })).code).toBe('invalid_request');
  expect((await rig.explain({ provider: null })).steps).toMatchObject([
    { ok: false, facts: { code: 'ambiguous_client' }, hint: expect.stringContaining('provider') },
  ]);
});

test("evict forgets that provider's answer only", async () => {
  const isCached = async ({ issuer }) =>
    (await rig.explain({ provider: issuer })).steps.find(({ name }) => name === 'cache').facts.hit;
  await Promise.all([first, second].map(isCached));
  expect((await rig.evict()).body.code).toBe('ambiguous_client');
  expect((await rig.evict({ provider: second.issuer })).status).toBe(204);
  expect([await isCached(first), await isCached(second)]).toEqual([true, false]);
});

test('the list of clients has each id once, and each client with its provider', async () => {
  expect((await rig.json('/debug/clients', SECRETS.debug, {})).body).toEqual({
    clients: ['app'],
    clientProviders: [first, second].map(({ issuer }) => ({ clientId: 'app', provider: issuer })),
    gates: ['orders'],
  });
});

test('lookup takes --provider, and asks for it', async () => {
  const lookup = (...more) =>
    cli(['lookup', '--config', rig.folder.configFile, '--client', 'app', ...more], { input: BUYER });
  expect(await lookup()).toMatchObject({ code: 1, stderr: expect.stringContaining('--provider') });
  expect(askedAs(JSON.parse((await lookup('--provider', second.issuer, '--explain')).stdout))).toBe('second-app');
});
