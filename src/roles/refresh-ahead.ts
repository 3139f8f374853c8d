import type { Rrn } from '../lib/belgium/rrn.js';
import { hasCode } from '../lib/errors.js';
import type { Logger } from '../telemetry/logger.js';
import { RequestTrace } from '../telemetry/request-trace.js';
import { type Answer, freshFor, type Lifetimes } from './answer.js';
import type { Caches } from './cache/caches.js';
import type { Clock } from './clock.js';
import { isHeldBack } from './outage/policy.js';
import type { LookupRequest, Queries } from './queries.js';

export interface RefreshAheadOptions {
  caches: Caches;
  queries: Queries;
  lifetimes: Lifetimes & { refreshAhead: number };
  pseudonym(rrn: Rrn): string;
  clock: Clock;
  logger: Logger;
}

/** Is told of each cache hit, and renews the answer in the background if its freshness is about to end. */
export type RefreshAhead = (key: string, request: LookupRequest, answer: Answer, age: number) => void;

interface Renewal {
  /** The monotonic time from which a hit may try again. Infinite while a try runs, and once the query was sent. */
  notBefore: number;
  /** Whether this replica is the one that renews the answer. */
  isOurs: boolean;
}

/** The pause after a try that sent no query. */
const TRY_AGAIN_AFTER = 1000;

export function createRefreshAhead(options: RefreshAheadOptions): RefreshAhead {
  const { caches, queries, lifetimes, pseudonym, clock, logger } = options;
  const renewals = new WeakMap<Answer, Renewal>();

  function isDue(answer: Answer, age: number): boolean {
    const span = freshFor(answer, lifetimes);
    // An answer with a short session span would otherwise be due as soon as it arrived.
    return span - age <= (lifetimes.refreshAhead < span ? lifetimes.refreshAhead : span / 2);
  }

  /** Resolves with whether the answer has had its one query. */
  async function renew(key: string, request: LookupRequest, answer: Answer, renewal: Renewal): Promise<boolean> {
    renewal.isOurs ||= await caches.claimRefresh(key, answer);
    // Another replica may have renewed it already.
    const cached = await caches.inRedis(key);
    if (!renewal.isOurs || cached.answer !== answer || queries.running(key)) return false;
    try {
      const trace = Object.assign(new RequestTrace(), { person: pseudonym(request.rrn) });
      await queries.renew({ key, request, cached }, trace).result;
      return true;
    } catch (error) {
      logger.debug('An answer could not be renewed ahead of time.', { issuer: request.issuer, error });
      return !isHeldBack(error) && !hasCode(error, 'rate_limited');
    }
  }

  return (key, request, answer, age) => {
    if (!isDue(answer, age)) return;
    const renewal = renewals.get(answer) ?? { notBefore: Number.NEGATIVE_INFINITY, isOurs: false };
    if (clock.monotonic() < renewal.notBefore) return;
    renewal.notBefore = Number.POSITIVE_INFINITY;
    renewals.set(answer, renewal);
    void renew(key, request, answer, renewal).then((wasSent) => {
      if (!wasSent) renewal.notBefore = clock.monotonic() + TRY_AGAIN_AFTER;
    });
  };
}
