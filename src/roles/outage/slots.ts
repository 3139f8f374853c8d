import type { Clock } from '../clock.js';
import type { Limit } from './limit.js';

export interface SlotOptions {
  limit: Limit;
  timeout: number;
  maxConcurrent: number;
  maxWaiting: number;
  clock: Clock;
}

/** Keeps the lookups in flight within the limit, with a queue for the others. */
export interface Slots {
  /** Resolves with false where the lookup gets no slot in time. Otherwise `release` must follow. */
  take(deadline: number, isTrial: boolean): Promise<boolean>;
  release(): void;
  readonly inFlight: number;
  readonly waiting: number;
}

interface Waiter {
  deadline: number;
  leave(hasSlot: boolean): void;
}

/** The share of its deadline that a lookup may spend before its query is sent. */
export const LONGEST_WAIT = 0.75;
/** A query is worth sending only with this many times FSB's present latency left. */
const LATENCY_MARGIN = 1.1;

export function createSlots({ limit, timeout, maxConcurrent, maxWaiting, clock }: SlotOptions): Slots {
  const queue = new Set<Waiter>();
  let inFlight = 0;

  function wait(deadline: number): Promise<boolean> {
    return new Promise((resolve) => {
      const patience = deadline - (1 - LONGEST_WAIT) * timeout - clock.monotonic();
      const cancelTimer = clock.after(patience, () => waiter.leave(false));
      const waiter: Waiter = {
        deadline,
        leave(hasSlot) {
          cancelTimer();
          queue.delete(waiter);
          resolve(hasSlot);
        },
      };
      queue.add(waiter);
    });
  }

  async function take(deadline: number, isTrial: boolean): Promise<boolean> {
    // A trial is rare and decides for everyone, so only the ceiling holds it back.
    if (isTrial ? inFlight < maxConcurrent : inFlight < limit.current() && queue.size === 0) {
      inFlight++;
      return true;
    }
    limit.heldBack();
    return queue.size < maxWaiting && !limit.isSaturated() && wait(deadline);
  }

  function release(): void {
    inFlight--;
    for (const waiter of queue) {
      const isTooLate = waiter.deadline - clock.monotonic() < LATENCY_MARGIN * limit.latency();
      if (isTooLate || limit.isSaturated()) waiter.leave(false);
      else if (inFlight < limit.current()) {
        inFlight++;
        waiter.leave(true);
      } else break;
    }
  }

  return {
    take,
    release,
    get inFlight() {
      return inFlight;
    },
    get waiting() {
      return queue.size;
    },
  };
}
