import { FasClaimsError, hasCode } from '../../lib/errors.js';
import type { Logger } from '../../telemetry/logger.js';
import type { Clock } from '../clock.js';
import { type Caller, createBreaker } from './breaker.js';
import { createLimit } from './limit.js';
import { createSlots, type SlotRequest } from './slots.js';

export interface OutagePolicyOptions {
  timeout: number;
  maxConcurrent: number;
  maxWaiting: number;
  /** The time between the trials of an open circuit. */
  openFor: number;
  clock: Clock;
  logger: Logger;
  random?(): number;
}

/** Sends one query. It is told how many milliseconds it has. */
type Query<T> = (timeLeft: number) => Promise<T>;

/** On whose account a lookup runs, and where it gets less than the usual. */
export interface Terms {
  /** Whose share of the slots it takes. Default: the issuer's. */
  client?: string;
  retries?: number;
  /** The part of the deadline that has passed already. */
  timeSpent?: number;
}

export interface OutagePolicy {
  /** Passes the breaker, takes a slot and sends `query`, again after a transient fault, all within one deadline. */
  run<T>(caller: Caller, query: Query<T>, terms?: Terms): Promise<T>;
  state(): { inFlight: number; waiting: number; limit: number; circuitOpen: boolean };
}

const RETRIES = 2;
const LONGEST_RETRY_PAUSE = 200;
/** A healthy FSB answers a trial within this time, so the lookups that arrive with it wait that long for the verdict. */
const TRIAL_WAIT = 150;

/** Whether FSB cannot be asked at present, as opposed to having said something wrong or having said no. */
export function isOutage(error: unknown): error is FasClaimsError {
  return hasCode(error, 'fsb_unavailable', 'fsb_timeout') || isHeldBack(error);
}

/** Whether this policy ended the lookup, so that its failure says nothing about FSB. */
export function isHeldBack(error: unknown): boolean {
  return hasCode(error, 'circuit_open', 'overloaded');
}

export function createOutagePolicy(options: OutagePolicyOptions): OutagePolicy {
  const { timeout, openFor, clock, logger, random = Math.random } = options;
  const limit = createLimit(options);
  const slots = createSlots({ ...options, limit });
  const breaker = createBreaker({
    openFor,
    clock,
    onOpen: (error, issuer) => logger.error('The circuit to FSB is open: lookups fail at once.', { issuer, error }),
    onClose(issuer) {
      logger.info('The circuit to FSB is closed again.', { issuer });
      limit.outageEnded();
    },
  });
  const pause = (delay: number) => new Promise<void>((resolve) => clock.after(delay, resolve));
  let youngTrial: Promise<unknown> | undefined;
  let answeredAt = Number.NEGATIVE_INFINITY;

  async function run<T>(
    caller: Caller,
    query: Query<T>,
    { client = caller.issuer, retries = RETRIES, timeSpent = 0 }: Terms = {},
  ): Promise<T> {
    const deadline = clock.monotonic() + timeout - timeSpent;
    let admission = breaker.admit(caller);
    if (admission instanceof Error && youngTrial) admission = await youngTrial.then(() => breaker.admit(caller));
    if (admission instanceof Error) {
      limit.heldBack();
      throw admission;
    }

    const result = inSlot(caller, { client, deadline, isTrial: admission === 'trial' }, () =>
      withRetries(query, retries, deadline),
    );
    if (admission === 'trial') {
      youngTrial = Promise.race([result.catch(() => {}), pause(Math.min(TRIAL_WAIT, timeout / 10))]).then(() => {
        youngTrial = undefined;
      });
    }
    return result;
  }

  async function inSlot<T>(caller: Caller, slot: SlotRequest, work: () => Promise<T>): Promise<T> {
    if (!(await slots.take(slot))) throw overloaded();
    try {
      // A circuit may have opened while this lookup was in the queue.
      const admission = slot.isTrial || breaker.admit(caller);
      if (admission instanceof Error) throw admission;
      return await learnFrom(work, caller, slot.deadline);
    } finally {
      slots.release(slot.client);
    }
  }

  /** Tells the breaker and the limit how the work ended. */
  async function learnFrom<T>(work: () => Promise<T>, caller: Caller, deadline: number): Promise<T> {
    const sent = { at: clock.monotonic(), inFlight: slots.inFlight };
    try {
      const result = await work();
      answeredAt = clock.monotonic();
      breaker.answered(caller);
      limit.answered(sent, slots.inFlight);
      return result;
    } catch (error) {
      if (hasCode(error, 'fsb_timeout')) {
        limit.timedOut(sent, slots.inFlight, caller.person);
        // Where our queue took part of the time and FSB answers others, the timeout is not FSB's fault.
        const waitedInQueue = deadline - sent.at < 0.9 * timeout;
        if (waitedInQueue && answeredAt > deadline - timeout) throw overloaded();
      }
      // An answer that found no memory says nothing against FSB.
      if (isOutage(error) && !isHeldBack(error))
        breaker.failed(caller, error, answeredAt > sent.at || limit.isFsbBehind());
      else breaker.answered(caller);
      throw error;
    }
  }

  async function withRetries<T>(query: Query<T>, retries: number, deadline: number): Promise<T> {
    const longestPause = Math.min(LONGEST_RETRY_PAUSE, timeout / 10);
    const timeLeft = () => deadline - clock.monotonic();
    for (let attempt = 1; ; attempt++) {
      try {
        return await query(timeLeft());
      } catch (error) {
        if (attempt > retries || !isWorthRetrying(error) || timeLeft() < 2 * longestPause) throw error;
      }
      // At random, so that lookups which failed together do not come back together.
      await pause((random() * longestPause * attempt) / retries);
    }
  }

  return {
    run,
    state: () => ({
      inFlight: slots.inFlight,
      waiting: slots.waiting,
      limit: limit.current(),
      circuitOpen: breaker.isOpen(),
    }),
  };
}

/** A fault that comes with `retryAfter` is FSB asking for a pause. */
function isWorthRetrying(error: unknown): boolean {
  return hasCode(error, 'fsb_unavailable') && error.retryAfter === undefined;
}

function overloaded(): FasClaimsError {
  return new FasClaimsError('overloaded', 'Too many lookups are waiting for the AttributeService.', { retryAfter: 1 });
}
