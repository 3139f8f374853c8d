import { setTimeout as sleep } from 'node:timers/promises';
import { CircuitState, circuitBreaker, handleWhen, isBrokenCircuitError } from 'cockatiel';
import { FasClaimsError } from '../../errors/errors.js';

export interface CircuitOptions {
  /** Whether an error is one that this circuit is for. */
  counts(error: unknown): boolean;
  /** Milliseconds for which it stays open before one lookup tries again. */
  openFor: number;
  onChange(open: boolean, cause?: unknown): void;
}

/** Is told of failures and answers, and refuses work while it is open. Other outcomes leave it as it is. */
export interface Circuit {
  run<T>(work: () => Promise<T>): Promise<T>;
  /** Failures with the same `witness` count as one. */
  failed(error: unknown, witness: unknown): void;
  answered(): void;
  /** When it last opened, until FSB answers. */
  readonly trippedAt: number | undefined;
}

export const FAILURES_TO_OPEN = 5;
/** How long other lookups wait for the one that tries again. cockatiel alone would hold them for its whole deadline. */
const TRIAL_WAIT = 150;

export function circuitOpen(until: number, cause?: unknown): FasClaimsError {
  return new FasClaimsError('circuit_open', 'The last lookups failed, so the AttributeService was not asked.', {
    detail: cause instanceof Error ? cause.message : undefined,
    retryAfter: Math.max(1, Math.ceil((until - performance.now()) / 1000)),
  });
}

export function createCircuit({ counts, openFor, onChange }: CircuitOptions): Circuit {
  const witnesses = new Set<unknown>();
  const isTripped = () => witnesses.size >= FAILURES_TO_OPEN;
  let cause: unknown;
  let openUntil = 0;
  let trial: Promise<unknown> = Promise.resolve();

  const breaker = circuitBreaker(handleWhen(counts), {
    breaker: { state: undefined, success() {}, failure: isTripped },
    halfOpenAfter: openFor,
  });
  breaker.onBreak(() => {
    openUntil = performance.now() + openFor;
  });
  const onTrial = () => breaker.state === CircuitState.HalfOpen;

  async function run<T>(work: () => Promise<T>): Promise<T> {
    if (onTrial()) {
      await Promise.race([trial, sleep(TRIAL_WAIT)]);
      if (onTrial()) throw circuitOpen(openUntil, cause);
    }
    const result = breaker.execute(work);
    if (onTrial()) trial = result.catch(() => {});
    try {
      return await result;
    } catch (error) {
      throw isBrokenCircuitError(error) ? circuitOpen(openUntil, cause) : error;
    }
  }

  return {
    run,
    failed(error, witness) {
      if (!counts(error)) return;
      cause = error;
      if (isTripped()) return;
      witnesses.add(witness);
      if (isTripped()) onChange(true, cause);
    },
    answered() {
      if (isTripped()) onChange(false);
      if (witnesses.size > 0) witnesses.clear();
    },
    get trippedAt() {
      return isTripped() ? openUntil - openFor : undefined;
    },
  };
}
