import { expect, test } from 'vitest';
import { startFsb } from '../support/fsb.js';
import { certificate } from '../support/keys.js';
import { inventedRrn, REFUSED } from '../support/people.js';
import { startRig } from '../support/rig.js';
import { answering, fault } from '../support/wire.js';

const config = { cache: { ttl: '0s' }, clients: [{ id: 'app' }, { id: 'other' }] };
const healthOf = async (rig) => ({ ...(await rig.management('/health')).body, gauge: await rig.metric('fsb_failing') });
const UP = { status: 'UP', gauge: 0 };
const degraded = (cause: string) => ({ status: 'DEGRADED', problems: [expect.stringContaining(cause)], gauge: 1 });

async function repeat(count: number, call: (n: number) => Promise<unknown>) {
  for (let n = 0; n < count; n++) await call(n);
}

test.each([
  ['maintenance page', (fsb) => fsb.behave({ fault: 'maintenance' })],
  ['HTTP 403', (fsb) => Object.assign(fsb, { instead: (_, response) => response.writeHead(403).end() })],
  ['InvalidSecurity', (fsb) => Object.assign(fsb, { instead: answering(fault('wsse:InvalidSecurity'), 500) })],
  ['role list', (fsb) => fsb.behave({ fault: 'garbled' })],
])('five lookups that fail show in the health until one succeeds: %s', async (cause, breakFsb) => {
  const rig = await startRig({ config });
  breakFsb(rig.fsb);
  await repeat(4, () => rig.callout());
  expect(await healthOf(rig)).toEqual(UP);
  await rig.callout();
  expect(await healthOf(rig)).toEqual(degraded(cause));
  rig.fsb.instead = undefined;
  rig.fsb.behave();
  await rig.callout();
  expect(await healthOf(rig)).toEqual(UP);
});

test('a TLS error stays reported between the logins of a quiet installation, but not for ever', async () => {
  const rig = await startRig({ config, fsb: await startFsb({ tls: await certificate('fsb') }) });
  await repeat(5, () => rig.callout().then(() => rig.clock.skip(300_000)));
  expect(await healthOf(rig)).toEqual(degraded('TLS with FSB failed'));
  rig.clock.skip(600_000);
  expect(await healthOf(rig)).toEqual(UP);
});

test('one refused person raises no alarm, and five do', async () => {
  const rig = await startRig({ config });
  await repeat(8, () => rig.callout({ rrn: REFUSED }));
  expect(await healthOf(rig)).toEqual(UP);
  rig.fsb.behave({ fault: 'denied' });
  await repeat(4, (n) => rig.callout({ rrn: inventedRrn(n) }));
  expect(await healthOf(rig)).toEqual(degraded('RequestDenied'));
});

test('a client that FSB has never served raises no alarm, and one that it has served does', async () => {
  const rig = await startRig({ config });
  await rig.callout();
  rig.fsb.behave({ fault: 'denied' });
  await repeat(6, (n) => rig.callout({ clientId: 'other', rrn: inventedRrn(n) }));
  expect(await healthOf(rig)).toEqual(UP);
  await repeat(5, (n) => rig.callout({ rrn: inventedRrn(n) }));
  expect(await healthOf(rig)).toEqual(degraded('RequestDenied'));
});
