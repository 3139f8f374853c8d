import { describe, expect, test } from 'vitest';
import { createRateLimit } from '../../src/roles/rate-limit.js';
import { BUYER_CLAIMS, NO_CLAIMS } from '../support/people.js';
import { startRig } from '../support/rig.js';
import { createWorld, questionOf } from './model/world.js';

const PERSON = questionOf(1);

/** A replica whose answer about PERSON has 5 of its 60 s left. */
async function nearTheEnd(settings = {}) {
  const world = createWorld({ ttl: 60_000, refreshAhead: 10_000, ...settings });
  const replica = world.startReplica();
  const { answer } = await replica.ask(PERSON);
  await world.timeline.pass(55_000);
  world.fsb.queries = 0;
  const outcomes = async (count: number, request = PERSON) => {
    const seen = new Set();
    for (let n = 0; n < count; n++) {
      seen.add((await replica.ask(request)).outcome);
      await world.timeline.pass(500);
    }
    return [...seen];
  };
  return { ...world, ...replica, answer, outcomes };
}

test('the setting renews an answer behind a hit, and writes no audit line of its own', async () => {
  const rig = await startRig({ config: { cache: { refreshAhead: '1m' } } });
  await rig.callout();
  rig.fsb.setPeople([]);
  rig.clock.skip(250_000);
  const release = rig.fsb.hold();
  expect((await rig.callout()).body).toEqual(BUYER_CLAIMS);
  release();
  await expect.poll(() => rig.metric('fsb_queries_total{outcome="ok"}')).toBe(2);
  expect((await rig.callout()).body).toEqual(NO_CLAIMS);
  expect(rig.audits().map(({ source }) => source)).toEqual(['fsb', 'memory', 'memory']);
});

test('it must be shorter than the ttl', async () => {
  await expect(startRig({ config: { cache: { refreshAhead: '5m' } } })).rejects.toThrow(
    /shorter than cache.ttl \(5m\)/,
  );
});

test.each([1, 3])('an active person never waits, at one query for each answer, with %i replicas', async (count) => {
  const { fsb, timeline, startReplica } = createWorld({ ttl: 60_000, refreshAhead: 10_000, withRedis: count > 1 });
  const replicas = Array.from({ length: count }, startReplica);
  fsb.latency = () => 1500;
  await replicas[0].ask(PERSON);
  const lookups = [];
  for (let second = 0; second < 280; second++) {
    await timeline.pass(1000);
    lookups.push(...replicas.map(({ lookup }) => lookup(PERSON)));
  }
  expect((await Promise.all(lookups)).filter(({ error, took }) => error || took > 10)).toEqual([]);
  expect(fsb.queries).toBe(6);
});

test.each([
  ['HTTP 503', 'fsb_unavailable'],
  ['HTTP 403', 'fsb_refused'],
  ['frozen', 'fsb_timeout'],
])('a renewal that meets %s is one query, fails nobody, and prolongs nothing', async (state, code) => {
  const { fsb, outcomes } = await nearTheEnd();
  fsb.state = state;
  expect([await outcomes(10), fsb.queries]).toEqual([['memory'], 1]);
  expect(await outcomes(1)).toEqual([code]);
});

test('a caller who waits for a renewal that fails is served by a query of its own, within one deadline', async () => {
  const { fsb, timeline, ask } = await nearTheEnd();
  await timeline.pass(4000);
  fsb.state = 'frozen';
  await ask(PERSON);
  await timeline.pass(1000);
  fsb.state = 'up';
  const { outcome, took } = await ask(PERSON);
  expect([outcome, Math.round(took), fsb.queries]).toEqual(['fsb', 1020, 2]);
});

test('a caller whose renewal fails keeps its own deadline, also where a later query is in flight', async () => {
  const { fsb, timeline, ask, lookup } = await nearTheEnd();
  await timeline.pass(4000);
  fsb.state = 'frozen';
  await ask(PERSON);
  await timeline.pass(1000);
  const early = lookup(PERSON);
  await timeline.pass(900);
  await ask({ ...PERSON, fresh: true });
  const { outcome, took } = await early;
  expect([outcome, Math.round(took)]).toEqual(['fsb_timeout', 2000]);
});

test('a caller whose time a renewal has used up does not take a later caller down with it', async () => {
  const { fsb, timeline, ask, lookup } = await nearTheEnd();
  await timeline.pass(4900);
  fsb.state = 'frozen';
  await ask(PERSON);
  await timeline.pass(200);
  fsb.state = 'up';
  const early = lookup(PERSON);
  await timeline.pass(1500);
  expect([(await ask(PERSON)).outcome, (await early).outcome]).toEqual(['fsb', 'fsb_timeout']);
});

test('an answer that FSB refused to renew serves while it is fresh, but never stale', async () => {
  const { fsb, outcomes } = await nearTheEnd({ staleIfError: 600_000, withRedis: true });
  fsb.refused.add(PERSON.rrn);
  expect(await outcomes(10)).toEqual(['memory']);
  fsb.state = 'unreachable';
  expect(await outcomes(1)).toEqual(['fsb_unavailable']);
});

test('an open circuit holds a renewal back until its trial', async () => {
  const { fsb, timeline, lookup, outcomes } = await nearTheEnd({ openFor: 3000 });
  fsb.state = 'unreachable';
  for (let n = 2; n < 7; n++) lookup(questionOf(n));
  await timeline.pass(400);
  Object.assign(fsb, { state: 'up', queries: 0 });
  expect([await outcomes(4), fsb.queries]).toEqual([['memory'], 0]);
  expect([await outcomes(20), fsb.queries]).toEqual([['memory'], 1]);
});

test("a renewal is charged to the client's rate, and waits while that is used up", async () => {
  const { fsb, clock, outcomes } = await nearTheEnd();
  const rate = createRateLimit(1, clock.monotonic);
  rate.take();
  expect([await outcomes(4, { ...PERSON, rate }), fsb.queries]).toEqual([['memory'], 0]);
  rate.giveBack();
  expect([await outcomes(4, { ...PERSON, rate }), fsb.queries]).toEqual([['memory'], 1]);
  expect(() => rate.take()).toThrow('1 lookups a minute');
});

test('a renewal in flight does not undo an eviction', async () => {
  const { fsb, roles, timeline, outcomes } = await nearTheEnd();
  fsb.latency = () => 1000;
  await outcomes(1);
  await roles.evict(PERSON);
  await timeline.pass(1000);
  expect([fsb.queries, await outcomes(1)]).toEqual([1, ['fsb']]);
});

test('an answer with a session span below the setting is renewed halfway, and not at every hit', async () => {
  const { fsb, outcomes } = await nearTheEnd();
  fsb.sessionSpans.set(PERSON.rrn, 8000);
  expect([await outcomes(20), fsb.queries]).toEqual([['memory'], 3]);
});

describe('isCurrent', () => {
  test('renews as a hit does, and is false once the newer answer is there', async () => {
    const { roles, answer, timeline, fsb } = await nearTheEnd();
    expect([roles.isCurrent(PERSON, answer), roles.isCurrent(questionOf(2), answer)]).toEqual([true, false]);
    await timeline.pass(100);
    expect([fsb.queries, roles.isCurrent(PERSON, answer)]).toEqual([1, false]);
  });

  test('is false once freshness ends, also where the answer may still serve stale', async () => {
    const { roles, answer, timeline } = await nearTheEnd({ staleIfError: 600_000 });
    await timeline.pass(5000);
    expect(roles.isCurrent(PERSON, answer)).toBe(false);
  });

  test('is false after an eviction on another replica', async () => {
    const { roles, answer, timeline, startReplica } = await nearTheEnd({ withRedis: true, refreshAhead: 0 });
    expect(roles.isCurrent(PERSON, answer)).toBe(true);
    startReplica().roles.evict(PERSON);
    await timeline.pass(10);
    expect(roles.isCurrent(PERSON, answer)).toBe(false);
  });
});
