import { hash } from 'node:crypto';
import { FasClaimsError } from '../lib/errors.js';

/** Marks a client's assertion as used until `expiresAt`. False if it was used before. */
export type FirstUse = (clientId: string, jti: string, expiresAt: number) => Promise<boolean>;

/** Sets a mark that all replicas share. False if it was there already. */
type SharedMarks = (parts: string[], keepFor: number) => Promise<boolean>;

const MAX_MARKS_PER_CLIENT = 200_000;
const SWEEP_INTERVAL = 10_000;

/**
 * A mark is never dropped before its time, which rules out an LRU cache: a full list refuses instead. Each replica
 * keeps its own marks beside the shared ones, so that losing Redis does not lose them.
 */
export function createUsedJtis(now: () => number, shared?: SharedMarks, maxMarks = MAX_MARKS_PER_CLIENT): FirstUse {
  const byClient = new Map<string, Map<string, number>>();
  let sweptAt = now();

  function sweep(): void {
    sweptAt = now();
    for (const [clientId, marks] of byClient) {
      for (const [mark, expiresAt] of marks) if (expiresAt < sweptAt) marks.delete(mark);
      if (marks.size === 0) byClient.delete(clientId);
    }
  }

  return async (clientId, jti, expiresAt) => {
    // The distance counts in both directions, or a clock that is set back would stop the sweeps until it has caught up.
    if (Math.abs(now() - sweptAt) > SWEEP_INTERVAL) sweep();
    const marks = byClient.get(clientId) ?? new Map<string, number>();
    byClient.set(clientId, marks);
    // The id is hashed, so that a mark has one size whatever the client sends.
    const mark = hash('sha256', jti, 'base64');
    if (marks.has(mark)) return false;
    if (marks.size >= maxMarks) {
      const message = 'This client has too many unexpired assertions; give them a shorter lifetime.';
      throw new FasClaimsError('overloaded', message, { retryAfter: SWEEP_INTERVAL / 1000 });
    }
    marks.set(mark, expiresAt);
    return shared ? shared([clientId, jti], Math.max(1, expiresAt - now())) : true;
  };
}
