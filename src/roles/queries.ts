import type { Question } from '../attribute-service/query.js';
import { hasCode } from '../errors/errors.js';
import type { Trail } from '../telemetry/trail.js';
import type { Answer, DatedAnswer } from './answer.js';
import type { CacheResult, Caches } from './cache/caches.js';
import type { Clock } from './clock.js';
import { isHeldBack, isOutage } from './outage/policy.js';
import type { RateLimit } from './rate-limit.js';
import type { RoleSource } from './source.js';

export interface LookupRequest extends Question {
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

/** The queries in flight, and what their outcomes do to the caches. A query belongs to no caller, so none can end it. */
export interface Queries {
  running(key: string): Promise<DatedAnswer> | undefined;
  /** Throws `rate_limited` at once. A query in the background is not retried, and leaves a fresh answer in place. */
  start(pending: PendingLookup, trail: Trail, mode?: 'background'): Promise<DatedAnswer>;
  /** Whether FSB refused to renew this answer, which may then not be served stale. */
  isRefused(answer: Answer): boolean;
}

export function createQueries(source: RoleSource, caches: Caches, clock: Clock): Queries {
  const inFlight = new Map<string, { startedAt: number; result: Promise<DatedAnswer> }>();
  const refused = new WeakSet<Answer>();

  // Whoever asks after an eviction must not share a query from before it.
  caches.onEviction((key, at) => {
    if (at >= (inFlight.get(key)?.startedAt ?? at)) inFlight.delete(key);
  });

  /** An earlier answer must not outlast FSB's later word, here or on another replica. */
  function endEarlierAnswer({ key, request, cached }: PendingLookup): void {
    if (cached.answer || request.fresh || caches.inMemory(key).answer) caches.evict(key).catch(() => {});
  }

  function onFailure(pending: PendingLookup, error: unknown, mode?: 'background'): void {
    // An outage must not use up the rate, since that would turn stale answers into refusals.
    if (isHeldBack(error) || (isOutage(error) && pending.cached.answer)) pending.request.rate?.giveBack();
    if (!hasCode(error, 'fsb_refused') || !error.reported) return;
    const { answer, hit } = caches.inMemory(pending.key);
    if (mode === 'background' && answer && hit) refused.add(answer);
    else endEarlierAnswer(pending);
  }

  async function query(
    pending: PendingLookup,
    trail: Trail,
    startedAt: number,
    mode?: 'background',
  ): Promise<DatedAnswer> {
    try {
      const answer = await source(pending.request, trail, mode === 'background' ? 0 : undefined);
      const dated = { answer, askedAtMonotonic: startedAt, notEvictedUntil: startedAt };
      if (!caches.keep(pending.key, dated, pending.cached.evictionMark)) endEarlierAnswer(pending);
      return dated;
    } catch (error) {
      onFailure(pending, error, mode);
      throw error;
    }
  }

  function start(pending: PendingLookup, trail: Trail, mode?: 'background'): Promise<DatedAnswer> {
    pending.request.rate?.take();
    const startedAt = clock.monotonic();
    const result = query(pending, trail, startedAt, mode).finally(() => {
      if (inFlight.get(pending.key)?.result === result) inFlight.delete(pending.key);
    });
    inFlight.set(pending.key, { startedAt, result });
    return result;
  }

  return { running: (key) => inFlight.get(key)?.result, start, isRefused: (answer) => refused.has(answer) };
}
