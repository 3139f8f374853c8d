import { FasClaimsError } from '../lib/errors.js';

export interface RateLimit {
  /** Throws `rate_limited` when the rate is used up. */
  take(): void;
  giveBack(): void;
}

/** A token bucket that holds one minute's worth. A step of the date neither fills nor empties it. */
export function createRateLimit(perMinute: number, monotonic: () => number): RateLimit {
  const refillMs = 60_000 / perMinute;
  let tokens = perMinute;
  let filledAt = monotonic();

  function take(): void {
    const time = monotonic();
    tokens = Math.min(perMinute, tokens + (time - filledAt) / refillMs);
    filledAt = time;
    if (tokens < 1) {
      const retryAfter = Math.ceil(((1 - tokens) * refillMs) / 1000);
      throw new FasClaimsError('rate_limited', `This client may cause ${perMinute} lookups a minute.`, { retryAfter });
    }
    tokens -= 1;
  }

  function giveBack(): void {
    tokens += 1;
  }

  return { take, giveBack };
}
