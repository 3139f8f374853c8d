import { LRUCache } from 'lru-cache';
import type { Question } from '../../attribute-service/query.js';
import { type Answer, ageOf, type DatedAnswer, freshFor, type Lifetimes, usableFor } from '../answer.js';
import type { Clock } from '../clock.js';
import type { MemoryCache } from './memory.js';
import type { SharedCache } from './shared.js';

export interface CacheResult {
  /** Fresh or not. */
  answer?: Answer;
  age?: number;
  /** Set where the answer is fresh. */
  hit?: 'memory' | 'redis';
  /** The last eviction that Redis knew of at the time. An answer is written back only if none has followed. */
  evictionMark?: string;
}

/** This replica's memory and, if there is one, the Redis behind it. */
export interface Caches {
  keyOf(question: Question): string;
  inMemory(key: string): CacheResult;
  /** Takes Redis's answer into memory if it is newer, and then gives what memory holds. */
  inRedis(key: string): CacheResult | Promise<CacheResult>;
  /** False if the answer may not be cached at all. One that is evicted or overtaken is dropped without a word. */
  keep(key: string, dated: DatedAnswer, evictionMark?: string): boolean;
  /** Has every replica read this key in Redis before it serves its own answer again. Never rejects. */
  announce(key: string): Promise<void>;
  /** Forgets an answer here and on every replica. Rejects if Redis cannot be told. */
  evict(key: string): Promise<void>;
  /** `at` is the eviction's monotonic time. */
  onEviction(listener: (key: string, at: number) => void): void;
  claimRefresh(key: string, answer: Answer): Promise<boolean>;
}

export interface CachesOptions {
  memory: MemoryCache;
  shared?: SharedCache;
  lifetimes: Lifetimes;
  clock: Clock;
}

const MAX_ANNOUNCED = 10_000;

export function createCaches({ memory, shared, lifetimes, clock }: CachesOptions): Caches {
  const listeners = [memory.evict];
  function evictHere(key: string, at: number): void {
    for (const listener of listeners) listener(key, at);
  }
  shared?.onEviction(evictHere);

  /**
   * By key: when a replica said that Redis has a newer answer. An earlier one is then no hit until Redis has been read. It
   * stays in memory, in case Redis and FSB both fail.
   */
  const announced = new LRUCache<string, number>({ maxSize: MAX_ANNOUNCED, sizeCalculation: () => 1 });
  shared?.onAnnouncement((key) => announced.set(key, clock.monotonic()));

  function inMemory(key: string): CacheResult {
    const dated = memory.get(key);
    if (!dated) return {};
    const age = ageOf(dated, clock);
    const isHit =
      age < freshFor(dated.answer, lifetimes) &&
      dated.askedAtMonotonic >= (announced.get(key) ?? Number.NEGATIVE_INFINITY);
    return { answer: dated.answer, age, hit: isHit ? 'memory' : undefined };
  }

  function inRedis(key: string): CacheResult | Promise<CacheResult> {
    if (!shared || lifetimes.ttl === 0) return inMemory(key);
    const announcedAt = announced.get(key);
    return shared.get(key).then(({ dated, evictionMark }) => {
      const isTaken = dated !== undefined && memory.offer(key, dated);
      const isRead = evictionMark !== undefined && announced.get(key) === announcedAt;
      if (isRead) announced.delete(key);
      const result = inMemory(key);
      return { ...result, hit: result.hit && isTaken ? 'redis' : result.hit, evictionMark };
    });
  }

  return {
    keyOf: shared?.keyOf ?? (({ rrn, issuer }) => rrn + issuer),
    inMemory,
    inRedis,
    keep(key, dated, evictionMark) {
      if (memory.offer(key, dated)) shared?.put(key, dated, evictionMark);
      return ageOf(dated, clock) < usableFor(dated.answer, lifetimes);
    },
    announce: async (key) => shared?.announce(key).catch(() => {}),
    async evict(key) {
      evictHere(key, clock.monotonic());
      await shared?.evict(key);
    },
    onEviction: (listener) => void listeners.push(listener),
    claimRefresh: async (key, answer) => (shared ? shared.claimRefresh(key, answer) : true),
  };
}
