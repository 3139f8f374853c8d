import type { Question } from '../../attribute-service/query.js';
import { FasClaimsError, hasCode } from '../../errors/errors.js';
import type { Keyring } from '../../privacy/keyring.js';
import { type Answer, evictionLifetime, type Lifetimes, usableUntil } from '../answer.js';
import type { RedisLink } from './redis.js';
import { seal, unseal } from './seal.js';

export interface SharedCache {
  keyOf(question: Question): string;
  /** Never rejects: without Redis there is no answer. */
  get(key: string): Promise<{ answer?: Answer; evictionMark?: string }>;
  /** Writes in the background, unless the key was evicted since `get` gave `evictionMark`. */
  put(key: string, answer: Answer, evictionMark?: string): void;
  evict(key: string): Promise<void>;
  onEvict(forget: (key: string) => void): void;
  /** Marks a client assertion as used. False if it already was; true, too, if Redis cannot tell. */
  markOnce(parts: string[], keepFor: number): Promise<boolean>;
}

export interface SharedCacheOptions {
  redis: RedisLink;
  keyring: Keyring;
  lifetimes: Lifetimes;
  now(): number;
}

const ANSWER = 'fas-claims:v1:answer:';
const ASSERTION = 'fas-claims:v1:assertion:';
/**
 * The channel for evictions, and a sorted set of the recent ones by time. The set stops a query that was in flight
 * from writing its answer back, and lets a replica that lost its connection catch up.
 */
const EVICTIONS = 'fas-claims:v1:evictions';
const PATIENT_TIMEOUT = 1500;
/** How far another replica's clock may run ahead. */
const CLOCK_SKEW = 1000;

/** A slow query must not overwrite a later one's answer. The time in front of a value says which is later. */
const PUT = `
  local function askedAt(value) return type(value) == 'string' and tonumber(string.sub(value, 2, 14)) or 0 end
  local held, offered = askedAt(redis.pcall('GETRANGE', KEYS[1], 0, 13)), askedAt(ARGV[3])
  local heldIsLater = held > offered and held <= tonumber(ARGV[5])
  if not heldIsLater and (redis.call('ZSCORE', KEYS[2], ARGV[1]) or '') == ARGV[2] then
    redis.call('SET', KEYS[1], ARGV[3], 'PX', ARGV[4])
  end`;
const GET = `return { redis.call('GET', KEYS[1]) or '', redis.call('ZSCORE', KEYS[2], ARGV[1]) or '' }`;
const EVICT = `
  local time = redis.call('TIME')
  local micros = time[1] * 1000000 + time[2]
  redis.call('DEL', KEYS[1])
  redis.call('ZREMRANGEBYSCORE', KEYS[2], '-inf', micros - ARGV[2] * 1000)
  redis.call('ZADD', KEYS[2], micros, ARGV[1])
  redis.call('PEXPIRE', KEYS[2], ARGV[2])
  redis.call('PUBLISH', KEYS[2], ARGV[1])`;

export function createSharedCache({ redis, keyring, lifetimes, now }: SharedCacheOptions): SharedCache {
  const script = (lua: string, key: string, args: (string | number | Buffer)[], timeout?: number) =>
    redis.run((client) => client.callBuffer('EVAL', lua, 2, ANSWER + key, EVICTIONS, key, ...args), timeout);

  return {
    keyOf: ({ rrn, issuer }) => keyring.opaqueName('answer', issuer, rrn),

    async get(key) {
      const [value, mark] = (await script(GET, key, []).catch(() => [])) as (Buffer | undefined)[];
      const answer = value && unseal(value, ANSWER + key, keyring.sealingKey);
      const evictionMark = mark?.toString();
      if (!answer || answer.askedAt > now() + CLOCK_SKEW) return { evictionMark };
      return { answer: { ...answer, askedAt: Math.min(answer.askedAt, now()) }, evictionMark };
    },

    put(key, answer, evictionMark = '') {
      const keepFor = Math.ceil(usableUntil(answer, lifetimes) - now());
      if (keepFor <= 0) return;
      const value = seal(answer, ANSWER + key, keyring.sealingKey);
      script(PUT, key, [evictionMark, value, keepFor, now() + CLOCK_SKEW], PATIENT_TIMEOUT).catch(() => {});
    },

    async evict(key) {
      try {
        await script(EVICT, key, [evictionLifetime(lifetimes)], PATIENT_TIMEOUT);
      } catch (error) {
        if (!hasCode(error, 'redis_unavailable')) throw error;
        const message = 'This replica forgot the answer, but Redis does not answer, so others may keep it. Try again.';
        throw new FasClaimsError(error.code, message, { detail: error.detail });
      }
    },

    onEvict(forget) {
      redis.subscribe(EVICTIONS, forget, async () => {
        const keys = await redis.run((client) => client.zrange(EVICTIONS, '0', '-1'), PATIENT_TIMEOUT);
        for (const key of keys) forget(key);
      });
    },

    async markOnce(parts, keepFor) {
      const key = ASSERTION + keyring.opaqueName('assertion', ...parts);
      return (
        (await redis.run((client) => client.set(key, '', 'PX', Math.ceil(keepFor), 'NX')).catch(() => 'OK')) === 'OK'
      );
    },
  };
}
