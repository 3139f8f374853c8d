import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Gate } from '../../gate.js';
import type { MintedToken } from '../../oidc/mint.js';

/** The minted tokens that gates give out again, because a proxy asks about every request. */
export interface Passes {
  find(key: string): string | undefined;
  /** `holds` says whether the answer and the keys behind the token still stand. */
  keep(key: string, minted: MintedToken, holds: () => boolean): void;
  stop(): void;
}

interface Pass {
  token: string;
  from: number;
  until: number;
  holds(): boolean;
}

const MAX_BYTES = 8 * 2 ** 20;
/** An estimate of the objects around one token. A pass does not keep the answer behind it in memory. */
const PASS_OVERHEAD = 1000;
/** A token must still be valid when it reaches the application, so the last part of its life is not used. */
const MAX_MARGIN = 10_000;
const SWEEP_INTERVAL = 60_000;

/** It is a hash, so that no provider's token, with the national number in it, stays in memory. */
export function passKey(gate: Gate, token: string, organization = ''): string {
  return hash('sha256', `${gate.name}\n${organization}\n${token}`, 'base64');
}

export function createPasses(now: () => number): Passes {
  const passes = new LRUCache<string, Pass>({
    maxSize: MAX_BYTES,
    sizeCalculation: ({ token }) => PASS_OVERHEAD + token.length,
  });
  // A pass from the future means that the clock was set back, so its age is unknown.
  const isInTime = ({ from, until }: Pass, time = now()) => time >= from && time < until;

  // Personal data must not wait in memory for the next request.
  const sweeper = setInterval(() => {
    for (const [key, pass] of [...passes.entries()]) if (!isInTime(pass)) passes.delete(key);
  }, SWEEP_INTERVAL).unref();

  return {
    find(key) {
      const pass = passes.get(key);
      if (pass && isInTime(pass) && pass.holds()) return pass.token;
      passes.delete(key);
      return undefined;
    },
    keep(key, { token, issuedAt, expiresIn }, holds) {
      const [from, life] = [issuedAt * 1000, expiresIn * 1000];
      passes.set(key, { token, from, until: from + life - Math.min(MAX_MARGIN, life / 4), holds });
    },
    stop: () => clearInterval(sweeper),
  };
}
