import { createKeyring } from '../../../src/lib/privacy/keyring.js';
import { evictionLifetime } from '../../../src/roles/answer.js';
import { createMemoryCache } from '../../../src/roles/cache/memory.js';
import { createSharedCache } from '../../../src/roles/cache/shared.js';
import { createRoles } from '../../../src/roles/lookup.js';
import { createOutagePolicy } from '../../../src/roles/outage/policy.js';
import { RequestTrace } from '../../../src/telemetry/request-trace.js';
import { inventedRrn } from '../../support/people.js';
import { createFsb } from './fsb.js';
import { createRedis } from './redis.js';
import { createTimeline, seededRandom } from './timeline.js';

const DEFAULTS = {
  ttl: 300_000,
  staleIfError: 0,
  refreshAhead: 0,
  maxSize: 2 ** 25,
  timeout: 2000,
  maxConcurrent: 64,
  maxWaiting: 512,
  openFor: 5000,
  withRedis: false,
};

export const keyring = createKeyring(Buffer.alloc(32, 'model'));
const nothing = () => {};
const logger = { debug: nothing, info: nothing, warn: nothing, error: nothing };
export const questionOf = (person: number, issuer = 'app') => ({ rrn: inventedRrn(person), issuer });

/** Replicas with the real lookup, caches and outage policy. FSB, Redis and time are stand-ins. */
export function createWorld(changes = {}) {
  const settings = { ...DEFAULTS, ...changes };
  const timeline = createTimeline();
  const fsb = createFsb(timeline);
  const redis = createRedis(timeline, evictionLifetime(settings));
  const random = seededRandom();

  function startReplica() {
    const clock = timeline.newClock();
    /** By Redis key: the time of the last eviction that Redis told this replica of. */
    const toldOf = new Map<string, number>();
    const connection = redis.connect((key, evictedAt) => toldOf.set(key, evictedAt));
    const policy = createOutagePolicy({ ...settings, clock, random, logger });
    const memory = createMemoryCache({ ...settings, clock });
    // Its sweeper runs on real time.
    memory.stop();

    /** In place of roles, an answer holds the facts by which it is judged. */
    async function source(question, trace, terms) {
      const [askedAt, trulyAskedAt] = [clock.now(), timeline.now()];
      const caller = { issuer: question.issuer, person: trace.person };
      const reply = await policy.run(caller, (timeLeft) => fsb.ask(question, timeLeft), terms);
      return { claims: JSON.stringify({ ...reply, askedAt: trulyAskedAt }), askedAt, maxAge: reply.maxAge };
    }

    const parts = { keyring, lifetimes: settings, timeout: settings.timeout, clock, logger, pseudonym: (rrn) => rrn };
    const shared = settings.withRedis ? createSharedCache({ ...parts, store: connection.store }) : undefined;
    const roles = createRoles({ ...parts, source, memory, shared, metrics: { answer: nothing } });
    if (shared) connection.open();

    /** Never rejects. `outcome` is the answer's source, or the error's code. */
    async function lookup(request) {
      const [trace, beganAt] = [Object.assign(new RequestTrace(), { person: request.rrn }), timeline.now()];
      const result = await roles.lookup(request, trace).then(
        (answer) => ({ answer, facts: JSON.parse(answer.claims), outcome: trace.source }),
        (error) => ({ error, outcome: error.code }),
      );
      return { ...result, beganAt, took: timeline.now() - beganAt };
    }

    /** Looks up, and lets time pass until that has ended. */
    async function ask(request) {
      let result: Awaited<ReturnType<typeof lookup>>;
      lookup(request).then((ended) => {
        result = ended;
      });
      for (await timeline.pass(0); !result; ) await timeline.pass(10);
      return result;
    }

    return { clock, connection, toldOf, policy, roles, lookup, ask };
  }

  return { settings, timeline, fsb, redis, startReplica };
}
