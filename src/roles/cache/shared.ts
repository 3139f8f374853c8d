import { LRUCache } from 'lru-cache';
import type { Question } from '../../attribute-service/query.js';
import { FasClaimsError, hasCode } from '../../lib/errors.js';
import type { Keyring } from '../../lib/privacy/keyring.js';
import { type Answer, ageOf, CLOCK_SKEW, type DatedAnswer, freshFor, type Lifetimes, usableFor } from '../answer.js';
import type { Clock } from '../clock.js';
import { seal, unseal } from './seal.js';
import { answerKey, type Store } from './store.js';

/** What replicas share, sealed for Redis and dated on this replica's clock. */
export interface SharedCache extends Pick<Store, 'announce' | 'onAnnouncement'> {
  keyOf(question: Question): string;
  /** Never rejects: without Redis there is no answer. */
  get(key: string): Promise<{ dated?: DatedAnswer; evictionMark?: string }>;
  /** Writes in the background, unless the key was evicted since `get` gave `evictionMark`. */
  put(key: string, dated: DatedAnswer, evictionMark?: string): void;
  evict(key: string): Promise<void>;
  /** `at` is the monotonic time of the eviction, which is in the past when this replica catches up. */
  onEviction(listener: (key: string, at: number) => void): void;
  /** False if another replica renews this answer already. */
  claimRefresh(key: string, answer: Answer): Promise<boolean>;
  /** Marks a client assertion as used. False if it already was; true, too, if Redis cannot tell. */
  markOnce(parts: string[], keepFor: number): Promise<boolean>;
}

export interface SharedCacheOptions {
  store: Store;
  keyring: Keyring;
  lifetimes: Lifetimes;
  clock: Clock;
}

const MAX_UNCONFIRMED = 10_000;

export function createSharedCache({ store, keyring, lifetimes, clock }: SharedCacheOptions): SharedCache {
  /** This replica's evictions that Redis has not confirmed, so that it may still hold the answer from before. */
  const unconfirmed = new LRUCache<string, symbol>({ maxSize: MAX_UNCONFIRMED, sizeCalculation: () => 1 });

  async function get(key: string): ReturnType<SharedCache['get']> {
    const sentAt = clock.monotonic();
    const held = await store.get(key).catch(() => undefined);
    const sealed = held && unseal(held.value, answerKey(key), keyring.sealingKey);
    if (!sealed) return { evictionMark: held?.evictionMark };

    const { evictionMark, timeLeft } = held;
    const { expiresAtAge, evictionMark: writtenUnder = evictionMark, ...answer } = sealed;
    const ageInRedis = expiresAtAge === undefined || timeLeft === undefined ? 0 : expiresAtAge - timeLeft;
    const askedAtMonotonic = Math.min(clock.monotonic() - (clock.now() - answer.askedAt), sentAt - ageInRedis, sentAt);
    // An answer that was written under the last eviction's mark is later than that eviction, whatever the clocks say.
    const followsEviction = evictionMark !== '' && writtenUnder === evictionMark && !unconfirmed.has(key);
    const notEvictedUntil = followsEviction ? sentAt : askedAtMonotonic;
    return { dated: { answer, askedAtMonotonic, notEvictedUntil }, evictionMark };
  }

  function put(key: string, dated: DatedAnswer, evictionMark = ''): void {
    const expiresAtAge = usableFor(dated.answer, lifetimes);
    const keepFor = Math.floor(expiresAtAge - ageOf(dated, clock));
    if (keepFor <= 0) return;
    const value = seal({ ...dated.answer, expiresAtAge, evictionMark }, answerKey(key), keyring.sealingKey);
    store.put(key, { value, keepFor, evictionMark, latestDate: clock.now() + CLOCK_SKEW }).catch(() => {});
  }

  async function evict(key: string): Promise<void> {
    const thisEviction = Symbol();
    unconfirmed.set(key, thisEviction);
    try {
      await store.evict(key);
      if (unconfirmed.get(key) === thisEviction) unconfirmed.delete(key);
    } catch (error) {
      if (!hasCode(error, 'redis_unavailable')) throw error;
      const message = `${error.message} This replica forgot the answer, but others may keep it. Try again.`;
      throw new FasClaimsError(error.code, message, { detail: error.detail });
    }
  }

  return {
    keyOf: ({ rrn, issuer }) => keyring.opaqueName('answer', issuer, rrn),
    get,
    put,
    evict,
    announce: store.announce,
    onAnnouncement: store.onAnnouncement,
    onEviction(listener) {
      store.onEviction((key, past) => {
        // By the clock that makes it the more recent, so that a step of one clock cannot save an evicted answer.
        const ago = past ? Math.max(0, Math.min(past.redisNow, clock.now()) - past.evictedAt) : 0;
        listener(key, clock.monotonic() - ago);
      });
    },
    claimRefresh: (key, answer) =>
      store.markOnce(
        'refresh',
        keyring.opaqueName('refresh', key, String(answer.askedAt)),
        freshFor(answer, lifetimes),
      ),
    markOnce: (parts, keepFor) => store.markOnce('assertion', keyring.opaqueName('assertion', ...parts), keepFor),
  };
}
