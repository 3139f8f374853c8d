import { unseal } from '../../../src/roles/cache/seal.js';
import { answerKey } from '../../../src/roles/cache/store.js';
import { isOutage } from '../../../src/roles/outage/policy.js';
import { REDIS_DELAY } from './redis.js';
import { createWorld, keyring } from './world.js';

/** What messages to and from Redis may add to a time. */
const SLACK = 10 * REDIS_DELAY;
const NEVER = Number.NEGATIVE_INFINITY;
const REPLICAS = 3;

/** A world whose every lookup is judged against true time and what FSB really said. */
export function createJudgedWorld(changes) {
  const world = createWorld(changes);
  const { settings, timeline, redis, fsb } = world;
  const violations: string[] = [];
  const outcomes = new Map<string, number>();
  /** By key: the last eviction or refusal, after which nobody can count on an earlier answer. */
  const endedAt = new Map<string, number>();
  /** By key: when each version of the roles was replaced. */
  const replacedAt = new Map<string, number[]>();
  const state = { datesAreTrue: true, lastRefusalAt: NEVER };

  const keys = new Map<string, string>();
  const keyOf = ({ rrn, issuer }) =>
    keys.get(rrn + issuer) ?? keys.set(rrn + issuer, keyring.opaqueName('answer', issuer, rrn)).get(rrn + issuer);
  const freshFor = ({ maxAge }) => Math.min(settings.ttl, maxAge);
  const usableFor = (facts) => freshFor(facts) && freshFor(facts) + settings.staleIfError;

  const newReplica = () => ({ ...world.startReplica(), evictedAt: new Map(), served: new Map() });
  const replicas = Array.from({ length: REPLICAS }, newReplica);

  /** The last eviction that a replica has made or been told of. */
  const knownEviction = (replica, key) =>
    Math.max(replica.evictedAt.get(key) ?? NEVER, replica.toldOf.get(key) ?? NEVER);

  function faultInAnswer(question, facts, source, evictedAt) {
    if (facts.rrn !== question.rrn || facts.issuer !== question.issuer) return "wrong: another question's answer";
    const allowed = { memory: freshFor(facts), redis: freshFor(facts), stale: usableFor(facts) }[source];
    const earliest = timeline.now() - (allowed ?? settings.timeout) - SLACK;
    if (replacedAt.get(keyOf(question))?.[facts.version] < earliest) return 'too old: the roles changed too long ago';
    if (facts.askedAt < earliest) return `too old: ${Math.round(timeline.now() - facts.askedAt)} ms, from ${source}`;
    if (facts.readAt < evictedAt) return `evicted: an answer from before an eviction, from ${source}`;
    if (question.fresh && source !== 'fsb') return `wrong: a fresh lookup was served from ${source}`;
    return undefined;
  }

  /** An outage is no excuse while the replica has served an answer that still holds, or can read one in Redis. */
  function faultInFailure(replica, question, { error, beganAt }, { served, inRedis }) {
    if (!isOutage(error)) return error.code === 'fsb_refused' ? undefined : `crashed: ${error.stack}`;
    if (question.fresh || !state.datesAreTrue) return undefined;
    const key = keyOf(question);
    // A lookup that shares a query relies on what that query's first caller read.
    const readFrom = beganAt - settings.timeout - SLACK;
    const isReadable =
      inRedis?.storedAt < readFrom && replica.connection.upSince < readFrom && redis.held(key) === inRedis;
    const shared = isReadable && JSON.parse(unseal(inRedis.value, answerKey(key), keyring.sealingKey).claims);
    const lastEnd = Math.max(endedAt.get(key) ?? NEVER, fsb.refused.size > 0 ? timeline.now() : state.lastRefusalAt);
    const holds = (facts) =>
      facts.askedAt > lastEnd + SLACK && timeline.now() + SLACK < facts.askedAt + usableFor(facts);
    return [served, shared].some((facts) => facts && holds(facts)) ? 'lost: a valid answer was not served' : undefined;
  }

  function report(fault?: string) {
    if (fault) violations.push(`${fault} (at ${Math.round(timeline.now())} ms)`);
  }

  async function lookup(index: number, question) {
    const [replica, key] = [replicas[index], keyOf(question)];
    const evictedAt = knownEviction(replica, key);
    const before = { served: replica.served.get(key)?.facts, inRedis: redis.held(key) };
    const result = await replica.lookup(question);
    outcomes.set(result.outcome, (outcomes.get(result.outcome) ?? 0) + 1);

    if (result.took > settings.timeout + SLACK) report(`late: a lookup took ${result.took} ms`);
    if (result.error) report(faultInFailure(replica, question, result, before));
    else {
      report(faultInAnswer(question, result.facts, result.outcome, evictedAt));
      replica.served.set(key, result);
    }
    return result;
  }

  return {
    ...world,
    replicas,
    violations,
    outcomes,
    report,
    lookup,
    askIsCurrent(index: number, question) {
      const [replica, key] = [replicas[index], keyOf(question)];
      const { answer, facts } = replica.served.get(key) ?? {};
      if (!answer || !replica.roles.isCurrent(question, answer)) return;
      report(faultInAnswer(question, facts, 'memory', knownEviction(replica, key)));
    },
    evict(index: number, question) {
      endedAt.set(keyOf(question), timeline.now());
      replicas[index].evictedAt.set(keyOf(question), timeline.now());
      replicas[index].roles.evict(question).catch(() => {});
    },
    changeRoles(question) {
      const history = [...(replacedAt.get(keyOf(question)) ?? []), timeline.now()];
      replacedAt.set(keyOf(question), history);
      fsb.versions.set(question.rrn + question.issuer, history.length);
    },
    refuse(rrn?: string) {
      // A refusal that is under way still arrives.
      if (fsb.refused.size > 0) state.lastRefusalAt = timeline.now() + settings.timeout;
      fsb.refused = new Set(rrn ? [rrn] : []);
    },
    stepDate(indexes: number[], by: number) {
      state.datesAreTrue = false;
      for (const index of indexes) replicas[index].clock.step(by);
    },
    restart(index: number) {
      replicas[index].connection.cut();
      replicas[index] = newReplica();
    },
    checkLimits() {
      for (const { inFlight, waiting } of replicas.map(({ policy }) => policy.state())) {
        if (inFlight > settings.maxConcurrent || waiting > settings.maxWaiting) report('too many lookups at once');
      }
    },
  };
}
