import { bulkhead, ExponentialBackoff, handleWhen, isBulkheadRejectedError, retry } from 'cockatiel';
import { FasClaimsError, hasCode } from '../../errors/errors.js';
import type { Logger } from '../../telemetry/logger.js';
import { type Caller, type Circuits, createCircuits } from './circuits.js';

export interface OutagePolicyOptions {
  timeout: number;
  maxConcurrent: number;
  maxWaiting: number;
  /** How long a circuit stays open. */
  openFor: number;
  logger: Logger;
}

export interface OutagePolicy {
  /** Runs `query`, again after a transient fault, all within one deadline. It is told how much time is left. */
  run<T>(caller: Caller, query: (timeLeft: number) => Promise<T>): Promise<T>;
  state(): { inFlight: number; waiting: number } & ReturnType<Circuits['state']>;
}

const RETRIES = 2;
const MAX_RETRY_DELAY = 200;
/** The share of its deadline that a lookup must have left after the queue to be worth sending. */
const WORTH_SENDING = 0.25;
/** With less than this share left, the queue may be why it times out. */
const UNHINDERED = 0.9;

/** Whether FSB cannot be asked at present, as opposed to having said something wrong or having said no. */
export function isOutage(error: unknown): error is FasClaimsError {
  return hasCode(error, 'fsb_unavailable', 'fsb_timeout', 'circuit_open', 'overloaded');
}

export function createOutagePolicy(options: OutagePolicyOptions): OutagePolicy {
  const { timeout, maxConcurrent, maxWaiting, openFor, logger } = options;
  const slots = bulkhead(maxConcurrent, maxWaiting);
  const circuits = createCircuits(openFor, logger);
  const maxDelay = Math.min(MAX_RETRY_DELAY, timeout / 10);
  // The default generator adds decorrelated jitter.
  const backoff = new ExponentialBackoff({ initialDelay: maxDelay / 4, maxDelay });
  let answeredAt = Number.NEGATIVE_INFINITY;

  async function run<T>(caller: Caller, query: (timeLeft: number) => Promise<T>): Promise<T> {
    const started = performance.now();
    const timeLeft = () => started + timeout - performance.now();
    const retries = retry(
      handleWhen((error) => isWorthRetrying(error) && timeLeft() > 2 * maxDelay),
      { maxAttempts: RETRIES, backoff },
    );

    async function attempts(): Promise<T> {
      const hindered = timeLeft() < timeout * UNHINDERED;
      try {
        const result = await retries.execute(() => query(timeLeft()));
        answeredAt = performance.now();
        return result;
      } catch (error) {
        // While FSB answers others, that timeout must not count against it.
        throw hindered && answeredAt > started && hasCode(error, 'fsb_timeout') ? overloaded() : error;
      }
    }

    try {
      return await slots.execute(() => {
        if (timeLeft() < timeout * WORTH_SENDING) throw overloaded();
        return circuits.run(caller, attempts);
      });
    } catch (error) {
      throw isBulkheadRejectedError(error) ? overloaded() : error;
    }
  }

  return {
    run,
    state: () => ({
      inFlight: maxConcurrent - slots.executionSlots,
      waiting: maxWaiting - slots.queueSlots,
      ...circuits.state(),
    }),
  };
}

/** Not where FSB itself asks for a pause. */
function isWorthRetrying(error: unknown): boolean {
  return hasCode(error, 'fsb_unavailable') && error.retryAfter === undefined;
}

function overloaded(): FasClaimsError {
  return new FasClaimsError('overloaded', 'Too many lookups are waiting for the AttributeService.', { retryAfter: 1 });
}
