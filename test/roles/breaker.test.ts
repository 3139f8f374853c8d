import { describe, expect, test } from 'vitest';
import { createRateLimit } from '../../src/roles/rate-limit.js';
import { createWorld, questionOf } from './model/world.js';

const people = (count: number, from = 100) => Array.from({ length: count }, (_, n) => questionOf(from + n));

/** A replica whose circuit has just opened. */
async function inOutage(state: string, settings = {}) {
  const world = createWorld({ ttl: 0, ...settings });
  const replica = world.startReplica();
  world.fsb.state = state;
  for (const question of people(5)) replica.lookup(question);
  while (!replica.policy.state().circuitOpen) await world.timeline.pass(10);
  return { ...world, ...replica };
}

/** The stuck people ask twice a second, and always before `other`. Gives the time until `other` is served. */
async function timeToServe({ fsb, timeline, lookup }, stuck, other, every = 500) {
  Object.assign(fsb, { state: 'up', stuck: new Set(stuck.map(({ rrn }) => rrn)) });
  let isServed = false;
  for (let waited = 0; waited < 120_000; waited += 500) {
    for (const question of stuck) lookup(question);
    await timeline.pass(100);
    if (waited % every === 0) lookup(other).then(({ outcome }) => (isServed ||= outcome === 'fsb'));
    await timeline.pass(400);
    if (isServed) return waited + 500;
  }
  return Number.POSITIVE_INFINITY;
}

describe('FSB is back, but hangs on a person whose application keeps retrying', () => {
  test.each([
    ['unreachable', 2000, 'other', 500],
    ['unreachable', 2000, 'other', 7000],
    ['unreachable', 20_000, 'other', 500],
    ['frozen', 2000, 'other', 500],
    ['HTTP 500', 2000, 'app', 500],
  ])('after %s, with a timeout of %i, client %s that asks every %i ms is served in 15 s', async (...row) => {
    const [state, timeout, issuer, every] = row;
    const world = await inOutage(state, { timeout });
    expect(await timeToServe(world, [questionOf(1)], questionOf(2, issuer), every)).toBeLessThanOrEqual(15_000);
  });

  test('so is someone whose own trial failed during the outage', async () => {
    const world = await inOutage('frozen');
    await world.timeline.pass(5000);
    expect((await world.ask(questionOf(2))).outcome).toBe('fsb_timeout');
    expect(await timeToServe(world, [questionOf(1)], questionOf(2))).toBeLessThanOrEqual(15_000);
  });

  test('five stuck people, who opened the circuit themselves, keep nobody else out', async () => {
    expect(await timeToServe(await inOutage('frozen'), people(5), questionOf(2))).toBeLessThanOrEqual(5500);
  });
});

test.each([-600_000, 600_000])('after a step of the date by %i ms, the trial still comes after 5 s', async (step) => {
  const { clock, fsb, timeline, ask, policy } = await inOutage('unreachable');
  clock.step(step);
  fsb.state = 'up';
  await timeline.pass(4900);
  expect([(await ask(questionOf(1))).error, policy.state().circuitOpen]).toMatchObject([{ retryAfter: 1 }, true]);
  await timeline.pass(100);
  expect([(await ask(questionOf(1))).outcome, policy.state().circuitOpen]).toEqual(['fsb', false]);
});

// A lone person's own circuit opens on the way, which delays one trial.
test.each([
  [1, 11],
  [60, 12],
])('a frozen FSB gets one query in 5 s while %i people keep asking', async (count, inAMinute) => {
  const { fsb, timeline, lookup } = await inOutage('frozen');
  fsb.queries = 0;
  for (let n = 0; n < 620; n++) {
    lookup(questionOf(100 + (n % count)));
    await timeline.pass(100);
  }
  expect(fsb.queries).toBe(inAMinute);
});

test('lookups that arrive with a quick trial are served too', async () => {
  const { fsb, timeline, lookup } = await inOutage('unreachable');
  fsb.state = 'up';
  await timeline.pass(5000);
  const burst = Promise.all(people(20).map(lookup));
  await timeline.pass(100);
  expect((await burst).map(({ outcome }) => outcome)).toEqual(Array(20).fill('fsb'));
});

test('a circuit that nobody tries for a minute is no longer reported', async () => {
  const { timeline, policy } = await inOutage('unreachable');
  await timeline.pass(59_000);
  expect(policy.state().circuitOpen).toBe(true);
  await timeline.pass(1000);
  expect(policy.state().circuitOpen).toBe(false);
});

test('the pauses between attempts vary', async () => {
  const { fsb, timeline, startReplica } = createWorld();
  fsb.state = 'unreachable';
  const lookups = Promise.all(people(4).map(startReplica().lookup));
  await timeline.pass(400);
  expect([fsb.queries, new Set((await lookups).map(({ took }) => Math.round(took))).size]).toEqual([12, 4]);
});

test.each([-600_000, 600_000])('a step of the date by %i ms neither fills nor blocks a rate', async (step) => {
  const { timeline, startReplica } = createWorld();
  const { clock, ask } = startReplica();
  const rate = createRateLimit(1, clock.monotonic);
  const outcomeOf = async (person) => (await ask({ ...questionOf(person), rate })).outcome;
  expect(await outcomeOf(1)).toBe('fsb');
  clock.step(step);
  expect(await outcomeOf(2)).toBe('rate_limited');
  await timeline.pass(60_000);
  expect(await outcomeOf(2)).toBe('fsb');
});
