import { describe, expect, test } from 'vitest';
import { createRateLimit } from '../../src/roles/rate-limit.js';
import { seededRandom } from './model/timeline.js';
import { createWorld, questionOf } from './model/world.js';

function start(settings = {}) {
  const world = createWorld(settings);
  return { ...world, ...world.startReplica() };
}

let nextPerson = 0;

/** Asks about new people, `gap` milliseconds apart, and gives the results once all have ended. */
async function offer({ timeline }, replicas, count: number, gap = 0) {
  const lookups = [];
  for (let n = 0; n < count; n++) {
    lookups.push(replicas[n % replicas.length].lookup(questionOf(++nextPerson)));
    await timeline.pass(gap);
  }
  await timeline.pass(2100);
  return Promise.all(lookups);
}
const served = (results) => results.filter(({ outcome }) => outcome === 'fsb').length;

test.each([
  [1, 1],
  [4, 1],
  [10, 1],
  [20, 1],
  [4, 3],
])('an FSB that does 20 a second with %i workers, asked for 60 by %i replicas, answers 16 or more', async (...row) => {
  const [workers, replicas] = row;
  const world = createWorld();
  Object.assign(world.fsb, { workers, latency: () => 50 * workers });
  const results = await offer(world, Array.from({ length: replicas }, world.startReplica), 30 * 60, 1000 / 60);
  expect(served(results) / 30).toBeGreaterThanOrEqual(16);
  const refused = results.slice(10 * 60).filter(({ error }) => error);
  const quick = refused.filter(({ outcome, took }) => outcome === 'overloaded' && took < 100);
  expect(quick.length / refused.length).toBeGreaterThan(0.95);
});

test.each([
  [64, 1800, 1900],
  [128, 900, 900],
  [200, 100, 600],
  [500, 150, 200],
])('a burst of %i at a healthy FSB that takes %i to %i ms succeeds', async (count, least, most) => {
  const [world, random] = [start(), seededRandom()];
  await offer(world, [world], 20, 100);
  world.fsb.latency = () => least + (most - least) * random();
  expect(served(await offer(world, [world], count))).toBe(count);
});

test('a burst that a healthy FSB answers in waves succeeds', async () => {
  const [world, random] = [start(), seededRandom()];
  Object.assign(world.fsb, { workers: 32, latency: () => 400 + 200 * random() });
  expect(served(await offer(world, [world], 100))).toBe(100);
});

test('a steady load at an FSB that turns slow but keeps up is served whole', async () => {
  const world = start();
  await offer(world, [world], 20, 25);
  world.fsb.latency = () => 1500;
  expect(served(await offer(world, [world], 1200, 25))).toBe(1200);
});

test('after an outage fewer queries are in flight, until answers have raised the limit to maxConcurrent', async () => {
  const world = start();
  world.fsb.state = 'unreachable';
  await offer(world, [world], 5);
  await world.timeline.pass(5000);
  world.fsb.state = 'up';
  await offer(world, [world], 1);

  world.fsb.latency = () => 400;
  const burst = offer(world, [world], 150);
  await new Promise((resolve) => world.timeline.after(100, resolve));
  // Half of the ceiling, and one more for the trial's answer.
  expect(world.policy.state()).toMatchObject({ inFlight: 33, waiting: 117 });
  expect([served(await burst), world.policy.state().limit]).toEqual([150, 64]);
});

test('timeouts halve the limit, and a quiet half minute restores it', async () => {
  const world = start();
  world.fsb.state = 'frozen';
  await offer(world, [world], 64);
  // Half of the 63 that are in flight at the second timeout.
  expect(world.policy.state().limit).toBe(31);
  await world.timeline.pass(30_000);
  expect(world.policy.state().limit).toBe(64);
});

test('people on whom FSB hangs while it answers others lower nothing and open nothing', async () => {
  const world = start();
  for (let n = 900_000; n < 900_010; n++) {
    world.fsb.stuck.add(questionOf(n).rrn);
    world.lookup(questionOf(n));
  }
  await offer(world, [world], 3, 600);
  expect(world.policy.state()).toMatchObject({ limit: 64, circuitOpen: false });
});

test('one person on whom FSB hangs costs a steady load at a slow FSB nothing', async () => {
  const world = start();
  Object.assign(world.fsb, { latency: () => 1600, stuck: new Set([questionOf(900_000).rrn]) });
  for (const at of [3000, 6000, 9000]) world.timeline.after(at, () => world.lookup(questionOf(900_000)));
  expect(served(await offer(world, [world], 450, 33))).toBe(450);
});

test('one person on whom FSB hangs does not spoil a burst that arrives just before the timeout', async () => {
  const world = start();
  Object.assign(world.fsb, { latency: () => 400, stuck: new Set([questionOf(900_000).rrn]) });
  await world.ask(questionOf(900_000));
  world.lookup(questionOf(900_000));
  await world.timeline.pass(1900);
  expect(served(await offer(world, [world], 150))).toBe(150);
});

describe('two clients', () => {
  /** For 20 s, one sends `perSecond` lookups a second and the other 10. They have one fasIssuer. */
  async function compete(world, perSecond: number, rate = undefined) {
    const [busy, quiet] = [[], []];
    for (let tick = 0; tick < 200; tick++) {
      quiet.push(world.lookup({ ...questionOf(++nextPerson), client: 'quiet' }));
      for (let n = 0; n < perSecond / 10; n++) {
        busy.push(world.lookup({ ...questionOf(++nextPerson), client: 'busy', rate }));
        await world.timeline.pass(1000 / perSecond);
      }
    }
    await world.timeline.pass(2100);
    return { busy: served(await Promise.all(busy)), quiet: served(await Promise.all(quiet)) };
  }

  test.each([
    ['with a rate limit', 200, 600, {}],
    ['without one', 200, undefined, {}],
    ['that fills the queue', 1000, undefined, {}],
    ['that fills a short queue', 200, undefined, { maxWaiting: 20 }],
  ])('a busy one %s costs the quiet one nothing', async (_, perSecond, perMinute, settings) => {
    const world = start(settings);
    world.fsb.latency = () => 800;
    const { busy, quiet } = await compete(
      world,
      perSecond,
      perMinute && createRateLimit(perMinute, world.clock.monotonic),
    );
    expect(quiet).toBe(200);
    // The busy one gets what is left: its rate, or 70 of the 80 answers a second.
    expect(busy).toBeGreaterThan(perMinute ? 750 : 1350);
  });

  test('share an FSB that cannot keep up', async () => {
    const world = start();
    Object.assign(world.fsb, { workers: 10, latency: () => 250 });
    const { busy, quiet } = await compete(world, 200);
    expect(quiet).toBeGreaterThan(170);
    expect(busy + quiet).toBeGreaterThan(0.8 * 40 * 20);
  });

  test('one that is alone has every slot and the whole queue', async () => {
    const world = start({ maxConcurrent: 8, maxWaiting: 16 });
    const burst = offer(world, [world], 25);
    await new Promise((resolve) => world.timeline.after(1, resolve));
    expect([world.policy.state(), served(await burst)]).toMatchObject([{ inFlight: 8, waiting: 16 }, 24]);
  });
});
