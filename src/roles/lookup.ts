import type { Question } from '../attribute-service/query.js';
import { hasCode } from '../errors/errors.js';
import type { Logger } from '../telemetry/logger.js';
import type { Metrics } from '../telemetry/metrics.js';
import type { Source, Step, Trail } from '../telemetry/trail.js';
import { type Answer, freshUntil, type Lifetimes, usableUntil } from './answer.js';
import type { MemoryCache } from './cache/memory.js';
import type { SharedCache } from './cache/shared.js';
import { isOutage } from './outage/policy.js';
import type { RateLimit } from './rate-limit.js';
import type { RoleSource } from './source.js';

export interface CacheResult {
  /** Fresh or not. */
  answer?: Answer;
  /** Set where the answer is fresh. */
  hit?: 'memory' | 'redis';
  /** What Redis knew of evictions at the time; see shared-cache.ts. */
  evictionMark?: string;
}

export const CACHE: Step<CacheResult> = 'cache';

interface LookupRequest extends Question {
  /** Asks FSB whatever the cache holds, and never falls back on a stale answer. */
  fresh?: boolean;
  /** Charged where this lookup causes a query. */
  rate?: RateLimit;
}

export interface Roles {
  lookup(request: LookupRequest, trail: Trail): Promise<Answer>;
  /** Whether this very answer, which `lookup` gave, is still the fresh one. */
  isCurrent(request: LookupRequest, answer: Answer): boolean;
  /** Forgets an answer here and on every replica. Rejects if Redis cannot be told. */
  evict(question: Question): Promise<void>;
}

export interface RolesOptions {
  source: RoleSource;
  memory: MemoryCache;
  shared?: SharedCache;
  lifetimes: Lifetimes;
  metrics: Metrics;
  logger: Logger;
  now(): number;
}

export function createRoles({ source, memory, shared, lifetimes, metrics, logger, now }: RolesOptions): Roles {
  // A query belongs to no caller, so nobody's leaving can end it.
  const flights = new Map<string, Promise<Answer>>();
  const keyOf = shared?.keyOf ?? (({ rrn, issuer }: Question) => rrn + issuer);

  function forget(key: string): void {
    memory.evict(key);
    flights.delete(key);
  }
  shared?.onEvict(forget);

  function inMemory(key: string): CacheResult {
    const answer = memory.get(key);
    return { answer, hit: answer && now() < freshUntil(answer, lifetimes) ? 'memory' : undefined };
  }

  function inCaches(key: string, alone: boolean, fresh = false): CacheResult | Promise<CacheResult> {
    const local = fresh ? {} : inMemory(key);
    if (local.hit || !shared || lifetimes.ttl === 0 || (flights.has(key) && !alone)) return local;
    return shared.get(key).then(({ answer, evictionMark }) => {
      if (fresh) return { evictionMark };
      const taken = answer !== undefined && memory.offer(key, answer);
      // Read again: another caller's query may have ended in the meantime.
      const result = inMemory(key);
      return { answer: result.answer, hit: result.hit && taken ? 'redis' : result.hit, evictionMark };
    });
  }

  function startFlight(key: string, request: LookupRequest, cached: CacheResult, trail: Trail): Promise<Answer> {
    // An earlier answer must not outlast FSB's later word, here or on another replica.
    const endEarlier = () => (cached.answer || request.fresh) && evict(request).catch(() => {});

    async function fly(): Promise<Answer> {
      try {
        const answer = await source(request, trail);
        if (memory.offer(key, answer)) shared?.put(key, answer, cached.evictionMark);
        else if (now() >= usableUntil(answer, lifetimes)) void endEarlier();
        return answer;
      } catch (error) {
        // Not for what was never sent. Nor may an outage use up the rate, and turn stale answers into refusals.
        if (hasCode(error, 'circuit_open', 'overloaded') || (isOutage(error) && cached.answer))
          request.rate?.giveBack();
        if (hasCode(error, 'fsb_refused') && error.reported) void endEarlier();
        throw error;
      }
    }

    request.rate?.take();
    const flight: Promise<Answer> = fly().finally(() => flights.get(key) === flight && flights.delete(key));
    flights.set(key, flight);
    return flight;
  }

  function served(answer: Answer, from: Source, trail: Trail): Answer {
    trail.source = from;
    trail.ageMs = now() - answer.askedAt;
    trail.fsbMessageId = answer.fsbMessageId;
    metrics.answer(from);
    return answer;
  }

  async function lookup(request: LookupRequest, trail: Trail): Promise<Answer> {
    const key = keyOf(request);
    // The debugger shows the SOAP messages, so it sends a query of its own.
    const alone = request.fresh === true || trail.exchanges !== undefined;
    const cached = await trail.run(CACHE, () => inCaches(key, alone, request.fresh));
    if (cached.answer && cached.hit) return served(cached.answer, cached.hit, trail);

    const running = alone ? undefined : flights.get(key);
    try {
      const answer = await (running ?? startFlight(key, request, cached, trail));
      return served(answer, running ? 'coalesced' : 'fsb', trail);
    } catch (error) {
      // Read now and not before the query: the bound holds at the moment of serving.
      const { answer, hit } = isOutage(error) && !request.fresh ? inMemory(key) : ({} as CacheResult);
      if (!answer) throw error;
      logger.debug('Serving an earlier answer during an outage.', { error });
      return served(answer, hit ?? 'stale', trail);
    }
  }

  async function evict(question: Question): Promise<void> {
    const key = keyOf(question);
    forget(key);
    await shared?.evict(key);
  }

  function isCurrent(request: LookupRequest, answer: Answer): boolean {
    const cached = inMemory(keyOf(request));
    return cached.hit !== undefined && cached.answer === answer;
  }

  return { lookup, isCurrent, evict };
}
