import { expect, test } from 'vitest';
import { MEMORY_LIMIT, MiB, startMeasured } from '../support/hostile.js';
import { FLOODS } from './floods.js';
import { faultsIn, fuzz } from './fuzz.js';

test.each(FLOODS.filter(({ isBrief }) => isBrief))(
  'it serves others, within 256 MiB, under $name',
  async ({ start }) => {
    const service = await startMeasured({ config: { attributeService: { timeout: '8s' } } });
    await expect.poll(async () => (await service.callout()).status).toBe(200);
    const stop = await start(service);
    expect([(await service.callout()).status, (await service.management('/readyz')).status]).toEqual([200, 200]);
    expect(await service.peakMemory()).toBeLessThan(MEMORY_LIMIT);
    stop();
    service.stop();
  },
  180_000,
);

test('raw HTTP of any shape causes no crash, no leak of memory, and no claim without an audit line', async () => {
  const service = await startMeasured();
  const found = await fuzz(service, { connections: 400 });
  await expect.poll(() => service.metric('connections_held_bytes')).toBeLessThan(MiB);
  expect(await service.peakMemory()).toBeLessThan(MEMORY_LIMIT);
  service.child.kill('SIGTERM');
  const { code, stdout } = await service.ended;

  expect([code, Object.entries(faultsIn(stdout, found)).filter(([, count]) => count > 0)]).toEqual([0, []]);
  // The scripts must reach both the claims and the refusals.
  expect([...found.statuses]).toEqual(expect.arrayContaining([200, 400, 401]));
  expect(found.tokens.size).toBeGreaterThan(1);
}, 180_000);
