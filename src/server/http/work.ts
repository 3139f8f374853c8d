import type { IncomingMessage } from 'node:http';
import { createBudget, type Reservation } from '../../lib/budget.js';
import type { RequestMemory } from '../../telemetry/request-trace.js';

declare module 'node:http' {
  interface IncomingMessage {
    /** Set on a request that may wait, once it has started. */
    memory?: RequestMemory;
  }
}

/**
 * Runs a request once there is memory for it. `size` is that of its head and body, and `held` what its connection takes.
 * The returned function forgets the request if it has not started. One that has started runs to its end.
 */
export type Work = (request: IncomingMessage, size: number, held: number, run: () => Promise<void>) => () => void;

const LEAST_BUDGET = 40 * 2 ** 20;
/** Twice what a usual request takes, so that lookups which wait for FSB leave room for those that need not. */
const BUDGET_PER_LOOKUP = 64 * 1024;
/** A person's roles can take megabytes, and many callers may ask for them at once. */
const REPLY_BUDGET = 24 * 2 ** 20;

/** The promises and closures of a request that has started. */
const OVERHEAD = 8192;
/** How many times its size a request takes once it is parsed. A stranger's token can be JSON that was made to be costly. */
const PARSED = { usual: 3, hostile: 16 };
/** Claims pass through JSON, base64 and bytes on their way into a reply. */
const COPIES_IN_A_REPLY = 8;

/** `lookups` is how many may be at FSB or waiting for it. */
export function createWork(lookups: number): Work {
  const requests = createBudget(Math.max(LEAST_BUDGET, lookups * BUDGET_PER_LOOKUP));
  const replies = createBudget(REPLY_BUDGET);

  return (request, size, held, run) => {
    let reply: Reservation | undefined;

    async function start(): Promise<void> {
      request.memory = {
        // The request may have started before `take` has returned.
        callerIsKnown: () => queueMicrotask(() => reservation.giveBack(held + OVERHEAD + PARSED.usual * size)),
        reserveReply: (bytes) =>
          new Promise((resolve) => {
            reply = replies.take(COPIES_IN_A_REPLY * bytes, resolve);
          }),
      };
      await run();
      reply?.giveBack();
      reservation.giveBack();
    }

    const reservation = requests.take(held + OVERHEAD + PARSED.hostile * size, start);
    return () => reservation.hasStarted || reservation.giveBack();
  };
}
