import type { RoleNotice } from '../attribute-service/claims/notices.js';
import type { Clock } from './clock.js';

/** One person's roles for one issuer, as the caches keep them. */
export interface Answer {
  /** The three claims as JSON. Text is small, has a known size, and goes into a response as it is. */
  claims: string;
  /** When the lookup began, in milliseconds since 1970. Age counts from here, on every replica. */
  askedAt: number;
  /** The answer's own session span, in milliseconds. */
  maxAge: number;
  fsbMessageId?: string;
  /** What did not reach the claims as FAS gave it. */
  notices?: RoleNotice[];
}

/** An answer on this replica's monotonic clock, so that setting the other clock back cannot make it younger. */
export interface DatedAnswer {
  answer: Answer;
  askedAtMonotonic: number;
  /** An eviction at or after this time ends the answer. It is later than `askedAtMonotonic` where Redis vouches for that. */
  notEvictedUntil: number;
}

export interface Lifetimes {
  ttl: number;
  staleIfError: number;
}

/** How far another replica's clock may run ahead. */
export const CLOCK_SKEW = 1000;

/** The higher of what the two clocks say. The monotonic one alone would miss the time that a machine was suspended. */
export function ageOf({ answer, askedAtMonotonic }: DatedAnswer, clock: Clock): number {
  const byDate = clock.now() - answer.askedAt;
  // An answer from the future means that a clock was stepped, so its date proves nothing.
  return byDate < -CLOCK_SKEW ? Number.POSITIVE_INFINITY : Math.max(byDate, clock.monotonic() - askedAtMonotonic);
}

/** The age at which an answer stops being fresh. */
export function freshFor(answer: Answer, { ttl }: Lifetimes): number {
  return Math.min(ttl, answer.maxAge);
}

/** The age from which an answer is served on no ground at all. One that was never fresh is never kept. */
export function usableFor(answer: Answer, lifetimes: Lifetimes): number {
  const fresh = freshFor(answer, lifetimes);
  return fresh > 0 ? fresh + lifetimes.staleIfError : 0;
}

/** How long an eviction is remembered: until no answer from before it can be usable. */
export function evictionLifetime({ ttl, staleIfError }: Lifetimes): number {
  return ttl + staleIfError + 60_000;
}
