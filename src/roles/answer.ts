import type { RoleNotice } from '../claims/notices.js';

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

export interface Lifetimes {
  ttl: number;
  staleIfError: number;
}

export function freshUntil(answer: Answer, { ttl }: Lifetimes): number {
  return answer.askedAt + Math.min(ttl, answer.maxAge);
}

/** After this instant the answer is served on no ground at all. One that was never fresh is never kept. */
export function usableUntil(answer: Answer, lifetimes: Lifetimes): number {
  const fresh = freshUntil(answer, lifetimes);
  return fresh > answer.askedAt ? fresh + lifetimes.staleIfError : Number.NEGATIVE_INFINITY;
}

/** How long an eviction is remembered: until no answer from before it can be usable. */
export function evictionLifetime({ ttl, staleIfError }: Lifetimes): number {
  return ttl + staleIfError + 60_000;
}
