import type { Clock } from '../clock.js';
import type { Limit } from './limit.js';

export interface SlotOptions {
  limit: Limit;
  timeout: number;
  maxConcurrent: number;
  maxWaiting: number;
  clock: Clock;
}

export interface SlotRequest {
  client: string;
  deadline: number;
  isTrial: boolean;
}

/**
 * Keeps the lookups in flight within the limit, with a queue for the others. A client that is alone may use all of both.
 * Among several, a free slot goes to the one with the fewest in flight, and a full queue drops from the busiest one.
 */
export interface Slots {
  /** Resolves with false where the lookup gets no slot in time. Otherwise `release` must follow. */
  take(request: SlotRequest): Promise<boolean>;
  release(client: string): void;
  readonly inFlight: number;
  readonly waiting: number;
}

/** What one client has under way. */
interface Share {
  inFlight: number;
  /** The oldest first. */
  line: Waiter[];
}

interface Waiter {
  deadline: number;
  leave(hasSlot: boolean): void;
}

/** The share of its deadline that a lookup may spend before its query is sent. */
export const LONGEST_WAIT = 0.75;
/** A query is worth sending only with this many times FSB's present latency left. */
const LATENCY_MARGIN = 1.1;

const load = ({ inFlight, line }: Share) => inFlight + line.length;

export function createSlots({ limit, timeout, maxConcurrent, maxWaiting, clock }: SlotOptions): Slots {
  const shares = new Map<string, Share>();
  let [inFlight, waiting] = [0, 0];

  function shareOf(client: string): Share {
    const share = shares.get(client) ?? { inFlight: 0, line: [] };
    shares.set(client, share);
    return share;
  }

  function occupy(share: Share): true {
    share.inFlight++;
    inFlight++;
    return true;
  }

  function wait(share: Share, deadline: number): Promise<boolean> {
    return new Promise((resolve) => {
      const patience = deadline - (1 - LONGEST_WAIT) * timeout - clock.monotonic();
      const cancelTimer = clock.after(patience, () => waiter.leave(false));
      const waiter: Waiter = {
        deadline,
        leave(hasSlot) {
          cancelTimer();
          share.line.splice(share.line.indexOf(waiter), 1);
          waiting--;
          resolve(hasSlot && occupy(share));
        },
      };
      share.line.push(waiter);
      waiting++;
    });
  }

  /** At a saturated FSB there is no time for a queue. A client that another one crowds out still gets the next slot. */
  function mayWait(share: Share): boolean {
    return !limit.isSaturated() || [...shares.values()].some((other) => other.inFlight > load(share) + 1);
  }

  function makeRoomFor(share: Share): boolean {
    if (waiting < maxWaiting) return true;
    const { line } = [...shares.values()].reduce((a, b) => (load(b) > load(a) && b.line.length > 0 ? b : a), share);
    if (line !== share.line) line.at(-1)?.leave(false);
    return waiting < maxWaiting;
  }

  async function take({ client, deadline, isTrial }: SlotRequest): Promise<boolean> {
    const share = shareOf(client);
    // A trial is rare and decides for everyone, so only the ceiling holds it back.
    if (isTrial ? inFlight < maxConcurrent : inFlight < limit.current() && waiting === 0) return occupy(share);
    limit.heldBack();
    return mayWait(share) && makeRoomFor(share) && wait(share, deadline);
  }

  function release(client: string): void {
    shareOf(client).inFlight--;
    inFlight--;
    const isTooLate = (waiter?: Waiter) =>
      waiter && waiter.deadline - clock.monotonic() < LATENCY_MARGIN * limit.latency();
    for (const { line } of shares.values()) while (isTooLate(line[0])) line[0]?.leave(false);
    while (waiting > 0 && inFlight < limit.current()) nextInLine().line[0]?.leave(true);
    for (const [name, share] of shares) {
      while (share.line.length > 0 && !mayWait(share)) share.line.at(-1)?.leave(false);
      if (load(share) === 0) shares.delete(name);
    }
  }

  /** Between clients with as many in flight, the lookup that has waited longest goes first. */
  function nextInLine(): Share {
    const firstDeadline = ({ line }: Share) => line[0]?.deadline ?? 0;
    return [...shares.values()]
      .filter(({ line }) => line.length > 0)
      .reduce((a, b) => ((b.inFlight - a.inFlight || firstDeadline(b) - firstDeadline(a)) < 0 ? b : a));
  }

  return {
    take,
    release,
    get inFlight() {
      return inFlight;
    },
    get waiting() {
      return waiting;
    },
  };
}
