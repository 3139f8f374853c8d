import { expect, test } from 'vitest';
import { startFsb } from '../support/fsb.js';
import { BUYER_CLAIMS, inventedRrn } from '../support/people.js';
import { startProvider } from '../support/provider.js';
import { startRig } from '../support/rig.js';
import { answering, fault, WITH_ROLES } from '../support/wire.js';

test("a gateway's security refusal is not retried, and no earlier roles are served", async () => {
  const rig = await startRig({ config: { cache: { staleIfError: '1h' } } });
  await rig.callout();
  rig.clock.skip(301_000);
  rig.fsb.instead = answering(fault('soap:Server', '', 'These policy alternatives can not be satisfied'), 500);
  expect([(await rig.callout()).body.code, rig.fsb.arrived]).toEqual(['fsb_refused', 2]);
});

/** Like a server that has moved: its connections from before `move` fail for ever, and new ones work. */
function moving(server, failure) {
  const [all, old] = [new Set(), new Set()];
  server.server.on('connection', (socket) => all.add(socket));
  const [usual] = server.server.listeners('request');
  server.server
    .removeAllListeners('request')
    .on('request', (request, response) => (old.has(request.socket) ? failure : usual)(request, response));
  return () => [...all].map((socket) => old.add(socket));
}

test.each([
  ['HTTP 503', (_, response) => response.writeHead(503).end()],
  ['a Server fault', answering(fault('soap:Server'), 500)],
])('after %s on a kept connection, the next query goes over a new one', async (_, failure) => {
  const fsb = Object.assign(await startFsb(), { instead: answering(WITH_ROLES) });
  const move = moving(fsb, failure);
  const rig = await startRig({ fsb });
  await rig.callout({ rrn: inventedRrn(1) });
  move();
  expect((await rig.callout()).body).toEqual(BUYER_CLAIMS);
  expect(await rig.metric('fsb_queries_total{outcome="fsb_unavailable"}')).toBe(1);
});

test("so does the next fetch of a provider's keys", async () => {
  const provider = await startProvider();
  const move = moving(provider, (_, response) => response.writeHead(503).end());
  const rig = await startRig({ provider, pace: { keyCooldown: 20 } });
  await rig.exchange(await provider.token());
  move();
  provider.rotate();
  await expect.poll(async () => (await rig.exchange(await provider.token())).status).toBe(200);
});
