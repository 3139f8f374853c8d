import type { Question } from '../attribute-service/query.js';
import { hasCode } from '../lib/errors.js';
import type { RequestTrace } from '../telemetry/request-trace.js';
import type { Answer, DatedAnswer } from './answer.js';
import type { CacheResult, Caches } from './cache/caches.js';
import type { Clock } from './clock.js';
import { isHeldBack, isOutage, type Terms } from './outage/policy.js';
import type { RateLimit } from './rate-limit.js';
import type { RoleSource } from './source.js';

export interface LookupRequest extends Question {
  /** Tells the clients apart, which get a fair share each of FSB's time. By default there is one for each issuer. */
  client?: string;
  /** Asks FSB whatever the cache holds, and never falls back on a stale answer. */
  fresh?: boolean;
  /** Charged where this lookup causes a query. */
  rate?: RateLimit;
}

/** A request, with what the caches held for it. */
export interface PendingLookup {
  key: string;
  request: LookupRequest;
  cached: CacheResult;
}

interface Query {
  startedAt: number;
  /** When its caller began to wait, which is the time from which its deadline counts. */
  began: number;
  isRenewal: boolean;
  result: Promise<DatedAnswer>;
}

/** The queries in flight, and what their outcomes do to the caches. A query belongs to no caller, so none can end it. */
export interface Queries {
  running(key: string): Query | undefined;
  /** Throws `rate_limited` at once. */
  start(pending: PendingLookup, trace: RequestTrace, began: number): Query;
  /** The same in the background: it is not retried, and a refusal leaves the answer in place while that is fresh. */
  renew(pending: PendingLookup, trace: RequestTrace): Query;
  /** Whether FSB refused to renew this answer, which may then not be served stale. */
  isRefused(answer: Answer): boolean;
}

export function createQueries(source: RoleSource, caches: Caches, clock: Clock): Queries {
  const inFlight = new Map<string, Query>();
  const refused = new WeakSet<Answer>();

  // Whoever asks after an eviction must not share a query from before it.
  caches.onEviction((key, at) => {
    if (at >= (inFlight.get(key)?.startedAt ?? at)) inFlight.delete(key);
  });

  /** An earlier answer must not outlast FSB's later word, here or on another replica. */
  function endEarlierAnswer({ key, request, cached }: PendingLookup): void {
    if (cached.answer || request.fresh || caches.inMemory(key).answer) caches.evict(key).catch(() => {});
  }

  function onFailure(pending: PendingLookup, error: unknown, isRenewal: boolean): void {
    // An outage must not use up the rate, since that would turn stale answers into refusals.
    if (isHeldBack(error) || (isOutage(error) && pending.cached.answer)) pending.request.rate?.giveBack();
    if (!hasCode(error, 'fsb_refused') || !error.reported) return;
    const { answer, hit } = caches.inMemory(pending.key);
    if (isRenewal && answer && hit) refused.add(answer);
    else endEarlierAnswer(pending);
  }

  function send(pending: PendingLookup, trace: RequestTrace, began: number, isRenewal: boolean): Query {
    const { key, request, cached } = pending;
    request.rate?.take();
    const startedAt = clock.monotonic();
    const terms: Terms = { client: request.client, ...(isRenewal ? { retries: 0 } : { timeSpent: startedAt - began }) };

    async function ask(): Promise<DatedAnswer> {
      try {
        const answer = await source(request, trace, terms);
        const dated = { answer, askedAtMonotonic: startedAt, notEvictedUntil: startedAt };
        if (!caches.keep(key, dated, cached.evictionMark)) endEarlierAnswer(pending);
        return dated;
      } catch (error) {
        onFailure(pending, error, isRenewal);
        throw error;
      }
    }

    const result = ask().finally(() => inFlight.get(key) === query && inFlight.delete(key));
    const query: Query = { startedAt, began, isRenewal, result };
    inFlight.set(key, query);
    return query;
  }

  return {
    running: (key) => inFlight.get(key),
    start: (pending, trace, began) => send(pending, trace, began, false),
    renew: (pending, trace) => send(pending, trace, clock.monotonic(), true),
    isRefused: (answer) => refused.has(answer),
  };
}
