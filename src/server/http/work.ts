import type { IncomingMessage } from 'node:http';
import { createBudget, type Reservation } from '../../lib/budget.js';
import { FasClaimsError } from '../../lib/errors.js';
import type { RequestMemory } from '../../telemetry/request-trace.js';

declare module 'node:http' {
  interface IncomingMessage {
    /** Set on a request that may wait, once it has started. */
    memory?: RequestMemory;
  }
}

/**
 * Runs a request once there is memory for it. `size` is that of its head and body, and `held` what its connection takes.
 * Call the returned function when the caller has left. A request that has not started then never does.
 */
export type Work = (request: IncomingMessage, size: number, held: number, run: () => Promise<void>) => () => void;

const REQUEST_BUDGET = 30 * 2 ** 20;
/** Requests that wait for FSB or for a large reply's turn move to an amount of their own, so that they never keep out those that need not wait. */
const WAITING = { least: 40 * 2 ** 20, perLookup: 72 * 1024 };
/** One client's requests may take this many times what they leave free for other clients. */
const CLIENT_SHARE = 16;
/** A person's roles can take megabytes, and many callers may ask for them at once. */
const REPLY_BUDGET = 24 * 2 ** 20;
const REPLY_PATIENCE = 10_000;

/** The promises and closures of a request that has started. */
const OVERHEAD = 8192;
/** How many times its size a request takes once it is parsed. A stranger's token can be JSON that was made to be costly. */
const PARSED = { verified: 2, hostile: 10 };
/** Claims pass through JSON, base64 and bytes on their way into a reply. */
const COPIES_IN_A_REPLY = 8;

const overloaded = (what: string) => new FasClaimsError('overloaded', `Too many ${what}.`, { retryAfter: 1 });

/** `lookups` is how many may be at FSB or waiting for it. */
export function createWork(lookups: number): Work {
  const requests = createBudget(REQUEST_BUDGET);
  const replies = createBudget(REPLY_BUDGET);
  const waitingByClient = new Map<string, number>();
  let freeForWaiting = Math.max(WAITING.least, lookups * WAITING.perLookup);

  function countWaiting(client: string, bytes: number): void {
    const own = (waitingByClient.get(client) ?? 0) + bytes;
    if (bytes > 0 && own > CLIENT_SHARE * (freeForWaiting - bytes))
      throw overloaded("of this client's requests are waiting");
    freeForWaiting -= bytes;
    if (own > 0) waitingByClient.set(client, own);
    else waitingByClient.delete(client);
  }

  return (request, size, held, run) => {
    const waitingBytes = held + OVERHEAD + PARSED.verified * size;
    let waitingFor: string | undefined;
    let reply: Reservation | undefined;
    let giveUpReply: (() => void) | undefined;

    function beginWaiting(client: string): void {
      if (waitingFor !== undefined) return;
      countWaiting(client, waitingBytes);
      waitingFor = client;
      reservation.giveBack();
    }

    function reserveReply(bytes: number, client: string): Promise<void> {
      return new Promise((resolve, reject) => {
        let timer: NodeJS.Timeout | undefined;
        reply?.giveBack();
        reply = replies.take(COPIES_IN_A_REPLY * bytes, () => resolve(clearTimeout(timer)));
        if (reply.hasStarted) return;
        beginWaiting(client);
        giveUpReply = () => reject(overloaded('large replies are being made'));
        timer = setTimeout(giveUpReply, request.socket.destroyed ? 0 : REPLY_PATIENCE).unref();
      });
    }

    async function start(): Promise<void> {
      request.memory = { beginWaiting, reserveReply };
      await run();
      if (waitingFor !== undefined) countWaiting(waitingFor, -waitingBytes);
      reply?.giveBack();
      reservation.giveBack();
    }

    const reservation = requests.take(held + OVERHEAD + PARSED.hostile * size, start);
    return () => (reservation.hasStarted ? giveUpReply?.() : reservation.giveBack());
  };
}
