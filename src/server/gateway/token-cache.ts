import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Gate } from '../../gate.js';
import type { MintedToken } from '../../oidc/mint.js';

/** The minted tokens that gates give out again, because a proxy asks about every request. */
export interface TokenCache {
  find(key: string): string | undefined;
  /** `holds` says whether the answer and the keys behind the token still stand. */
  keep(key: string, minted: MintedToken, holds: () => boolean): void;
  stop(): void;
}

interface CachedToken {
  token: string;
  from: number;
  until: number;
  holds(): boolean;
}

const MAX_BYTES = 8 * 2 ** 20;
/** An estimate of the objects around one token. An entry does not keep the answer behind it in memory. */
const ENTRY_OVERHEAD = 1000;
/** A token must still be valid when it reaches the application, so the last part of its life is not used. */
const MAX_MARGIN = 10_000;
const SWEEP_INTERVAL = 60_000;

/** The token is hashed, so that no provider's token, with the national number in it, stays in memory. */
export function cacheKey({
  gate,
  token = '',
  organization = '',
}: {
  gate: Gate;
  token?: string;
  organization?: string;
}): string {
  return `${hash('sha256', token, 'base64')}${gate.name}\n${organization}`;
}

export function createTokenCache(now: () => number): TokenCache {
  const cache = new LRUCache<string, CachedToken>({
    maxSize: MAX_BYTES,
    sizeCalculation: ({ token }, key) => ENTRY_OVERHEAD + key.length + token.length,
  });
  // An entry from the future means that the clock was set back, so its age is unknown.
  const isInTime = ({ from, until }: CachedToken, time = now()) => time >= from && time < until;

  // Personal data must not wait in memory for the next request.
  const sweeper = setInterval(() => {
    for (const [key, entry] of [...cache.entries()]) if (!isInTime(entry)) cache.delete(key);
  }, SWEEP_INTERVAL).unref();

  return {
    find(key) {
      const entry = cache.get(key);
      if (entry && isInTime(entry) && entry.holds()) return entry.token;
      cache.delete(key);
      return undefined;
    },
    keep(key, { token, issuedAt, expiresIn }, holds) {
      const [from, life] = [issuedAt * 1000, expiresIn * 1000];
      cache.set(key, { token, from, until: from + life - Math.min(MAX_MARGIN, life / 4), holds });
    },
    stop: () => clearInterval(sweeper),
  };
}
