import { LRUCache } from 'lru-cache';
import { type Answer, evictionLifetime, type Lifetimes, usableUntil } from '../answer.js';

export interface MemoryCacheOptions extends Lifetimes {
  maxSize: number;
  now(): number;
}

export interface MemoryCache {
  /** An answer that is fresh, or still within `staleIfError`. */
  get(key: string): Answer | undefined;
  /** Refuses an answer that is too old, older than the one it has, or from before an eviction. */
  offer(key: string, answer: Answer): boolean;
  evict(key: string): void;
  size(): { entries: number; bytes: number };
  stop(): void;
}

/** What the objects around one answer take, measured with V8's heap statistics. */
const ENTRY_OVERHEAD = 400;
const MAX_EVICTIONS = 10_000;
const SWEEP_INTERVAL = 60_000;

/** Times are judged here and not by lru-cache, whose stale modes have no upper bound. */
export function createMemoryCache(options: MemoryCacheOptions): MemoryCache {
  const { now } = options;
  const answers = new LRUCache<string, Answer>({
    maxSize: options.maxSize,
    sizeCalculation: ({ claims }, key) => ENTRY_OVERHEAD + key.length + bytesInMemory(claims),
  });
  const evictedAt = new LRUCache<string, number>({ maxSize: MAX_EVICTIONS, sizeCalculation: () => 1 });
  // An answer from the future means that the clock was set back: its age is unknown.
  const usable = (answer: Answer, time = now()) => time >= answer.askedAt && time < usableUntil(answer, options);

  // Personal data must not wait in memory for the next request.
  const sweeper = setInterval(() => {
    const expired = [...answers.entries()].filter(([, answer]) => !usable(answer));
    for (const [key] of expired) answers.delete(key);
    const forgotten = [...evictedAt.entries()].filter(([, at]) => now() - at > evictionLifetime(options));
    for (const [key] of forgotten) evictedAt.delete(key);
  }, SWEEP_INTERVAL).unref();

  function get(key: string): Answer | undefined {
    const answer = answers.get(key);
    return answer && usable(answer) ? answer : undefined;
  }

  return {
    get,
    offer(key, answer) {
      const evicted = answer.askedAt <= (evictedAt.get(key) ?? Number.NEGATIVE_INFINITY);
      if (evicted || answer.askedAt < (get(key)?.askedAt ?? 0)) return false;
      if (!usable(answer)) return false;
      answers.set(key, answer);
      return true;
    },
    evict(key) {
      answers.delete(key);
      evictedAt.set(key, now());
    },
    size: () => ({ entries: answers.size, bytes: answers.calculatedSize }),
    stop: () => clearInterval(sweeper),
  };
}

/** V8 takes two bytes for each character as soon as one is outside Latin-1. */
function bytesInMemory(text: string): number {
  return /[\u0100-\uffff]/.test(text) ? text.length * 2 : text.length;
}
