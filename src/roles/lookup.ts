import type { Question } from '../attribute-service/query.js';
import type { Metrics } from '../telemetry/metrics.js';
import type { RequestTrace, Source, Step } from '../telemetry/request-trace.js';
import type { Answer } from './answer.js';
import { type CacheResult, type CachesOptions, createCaches } from './cache/caches.js';
import { isOutage } from './outage/policy.js';
import { LONGEST_WAIT } from './outage/slots.js';
import { createQueries, type LookupRequest, type PendingLookup } from './queries.js';
import { createRefreshAhead, type RefreshAheadOptions } from './refresh-ahead.js';
import type { RoleSource } from './source.js';

export const CACHE: Step<CacheResult> = 'cache';

export interface Roles {
  lookup(request: LookupRequest, trace: RequestTrace): Promise<Answer>;
  /** Whether this very answer, which `lookup` gave, is still the fresh one. Like a hit, it may start a renewal. */
  isCurrent(request: LookupRequest, answer: Answer): boolean;
  /** Forgets an answer here and on every replica. Rejects if Redis cannot be told. */
  evict(question: Question): Promise<void>;
}

export type RolesOptions = CachesOptions &
  Omit<RefreshAheadOptions, 'caches' | 'queries'> & {
    source: RoleSource;
    metrics: Pick<Metrics, 'answer'>;
    timeout: number;
  };

interface Found {
  answer: Answer;
  age: number;
  from: Source;
}

export function createRoles(options: RolesOptions): Roles {
  const { source, metrics, logger, clock, timeout } = options;
  const caches = createCaches(options);
  const queries = createQueries(source, caches, clock);
  const refreshAhead = createRefreshAhead({ ...options, caches, queries });

  async function lookup(request: LookupRequest, trace: RequestTrace): Promise<Answer> {
    const key = caches.keyOf(request);
    const cached = await trace.run(CACHE, () => readCaches(key, request, trace));
    const pending = { key, request, cached };
    const found =
      freshAnswer(pending) ?? (await askFsb(pending, trace).catch((error) => earlierAnswer(pending, error)));
    // The new answer is on its way to Redis, over the same connection, so it arrives first.
    if (request.fresh) void caches.announce(key);
    return serve(found, trace);
  }

  /** The debugger shows the SOAP messages, so it sends a query of its own. */
  function queryToShare(key: string, request: LookupRequest, trace: RequestTrace) {
    return request.fresh || trace.exchanges ? undefined : queries.running(key);
  }

  function readCaches(key: string, request: LookupRequest, trace: RequestTrace): CacheResult | Promise<CacheResult> {
    if (request.fresh) return Promise.resolve(caches.inRedis(key)).then(({ evictionMark }) => ({ evictionMark }));
    const local = caches.inMemory(key);
    // Whoever started the query that this lookup will share has read Redis already.
    return local.hit || queryToShare(key, request, trace)?.isRenewal === false ? local : caches.inRedis(key);
  }

  function freshAnswer({ key, request, cached: { answer, age = 0, hit } }: PendingLookup): Found | undefined {
    if (!answer || !hit) return undefined;
    refreshAhead(key, request, answer, age);
    return { answer, age, from: hit };
  }

  async function askFsb(pending: PendingLookup, trace: RequestTrace, began = clock.monotonic()): Promise<Found> {
    trace.memory?.beginWaiting(pending.request.client ?? pending.request.issuer);
    const running = queryToShare(pending.key, pending.request, trace);
    // A later caller's query could outlast this caller's deadline.
    const shared = running && running.began <= began ? running : undefined;
    const query = shared ?? queries.start(pending, trace, began);
    try {
      const { answer } = await query.result;
      return { answer, age: clock.monotonic() - query.startedAt, from: shared ? 'coalesced' : 'fsb' };
    } catch (error) {
      // A renewal began earlier and is not retried, so its failure need not be this caller's. A caller without time left
      // starts no query, because the other callers would share that one and fail with it.
      const hasTimeLeft = clock.monotonic() - began <= LONGEST_WAIT * timeout;
      if (query.isRenewal && isOutage(error) && hasTimeLeft) return askFsb(pending, trace, began);
      throw error;
    }
  }

  /** Memory is read again, because the bound on a stale answer holds at the moment of serving. */
  function earlierAnswer({ key, request }: PendingLookup, error: unknown): Found {
    const { answer, age = 0, hit } = caches.inMemory(key);
    if (!isOutage(error) || request.fresh || !answer || (!hit && queries.isRefused(answer))) throw error;
    logger.debug('Serving an earlier answer during an outage.', { error });
    return { answer, age, from: hit ?? 'stale' };
  }

  function serve({ answer, age, from }: Found, trace: RequestTrace): Answer {
    trace.source = from;
    trace.ageMs = Math.round(age);
    trace.fsbMessageId = answer.fsbMessageId;
    metrics.answer(from);
    return answer;
  }

  function isCurrent(request: LookupRequest, answer: Answer): boolean {
    const key = caches.keyOf(request);
    const cached = caches.inMemory(key);
    return cached.answer === answer && freshAnswer({ key, request, cached }) !== undefined;
  }

  return { lookup, isCurrent, evict: (question) => caches.evict(caches.keyOf(question)) };
}
