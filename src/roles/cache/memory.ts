import { LRUCache } from 'lru-cache';
import { ageOf, type DatedAnswer, evictionLifetime, type Lifetimes, usableFor } from '../answer.js';
import type { Clock } from '../clock.js';

export interface MemoryCacheOptions extends Lifetimes {
  maxSize: number;
  clock: Clock;
}

export interface MemoryCache {
  /** An answer that is fresh, or still within `staleIfError`. */
  get(key: string): DatedAnswer | undefined;
  /** Refuses an answer that is too old, not newer than the one it has, or from before an eviction. */
  offer(key: string, dated: DatedAnswer): boolean;
  /** Applies an eviction that happened at this monotonic time. A later answer stays. */
  evict(key: string, at: number): void;
  size(): { entries: number; bytes: number };
  stop(): void;
}

/** What the objects around one answer take, measured with V8's heap statistics. */
const ENTRY_OVERHEAD = 400;
const MAX_EVICTIONS = 10_000;
const SWEEP_INTERVAL = 60_000;

/** Times are judged here and not by lru-cache, whose stale modes have no upper bound. */
export function createMemoryCache(options: MemoryCacheOptions): MemoryCache {
  const { clock } = options;
  const answers = new LRUCache<string, DatedAnswer>({
    maxSize: options.maxSize,
    sizeCalculation: ({ answer }, key) => ENTRY_OVERHEAD + key.length + bytesInMemory(answer.claims),
  });
  const evictions = new LRUCache<string, number>({ maxSize: MAX_EVICTIONS, sizeCalculation: () => 1 });
  const evictedAt = (key: string) => evictions.get(key) ?? Number.NEGATIVE_INFINITY;
  const isUsable = (dated: DatedAnswer) => ageOf(dated, clock) < usableFor(dated.answer, options);

  // Personal data must not wait in memory for the next request.
  const sweeper = setInterval(() => {
    const expired = [...answers.entries()].filter(([, dated]) => !isUsable(dated));
    for (const [key] of expired) answers.delete(key);
    const forgotten = [...evictions.entries()].filter(([, at]) => clock.monotonic() - at > evictionLifetime(options));
    for (const [key] of forgotten) evictions.delete(key);
  }, SWEEP_INTERVAL).unref();

  function get(key: string): DatedAnswer | undefined {
    const dated = answers.get(key);
    if (!dated || isUsable(dated)) return dated;
    answers.delete(key);
    return undefined;
  }

  return {
    get,
    offer(key, dated) {
      const held = get(key);
      if (dated.notEvictedUntil <= evictedAt(key) || !isUsable(dated) || (held && !isNewer(dated, held))) return false;
      answers.set(key, dated);
      return true;
    },
    evict(key, at) {
      if (at >= (answers.peek(key)?.notEvictedUntil ?? at)) answers.delete(key);
      evictions.set(key, Math.max(at, evictedAt(key)));
    },
    size: () => ({ entries: answers.size, bytes: answers.calculatedSize }),
    stop: () => clearInterval(sweeper),
  };
}

/** Redis's copy of the answer that is held is not newer, although its age is estimated anew at each reading. */
function isNewer(offered: DatedAnswer, held: DatedAnswer): boolean {
  const [a, b] = [offered.answer, held.answer];
  const isCopy = a.askedAt === b.askedAt && a.fsbMessageId === b.fsbMessageId && a.claims === b.claims;
  return !isCopy && offered.askedAtMonotonic >= held.askedAtMonotonic;
}

/** V8 takes two bytes for each character as soon as one is outside Latin-1. */
function bytesInMemory(text: string): number {
  return /[\u0100-\uffff]/.test(text) ? text.length * 2 : text.length;
}
