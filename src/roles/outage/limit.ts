import type { Clock } from '../clock.js';

// How many queries may be in flight. FSB goes on working on a query that we have given up on, so once more are sent
// than it can finish in time, it works for nobody. The limit starts at `maxConcurrent`, falls when FSB shows that it
// cannot keep up, and grows with its answers. Slow answers alone never lower it.

export interface LimitOptions {
  timeout: number;
  maxConcurrent: number;
  clock: Pick<Clock, 'monotonic'>;
}

/** What was true when a query left. */
export interface Sent {
  at: number;
  /** This query included. */
  inFlight: number;
}

export interface Limit {
  current(): number;
  /** How long FSB's last answers took on average, or 0 if that is not known. */
  latency(): number;
  /** Whether the limit is lowered and FSB is so slow that a lookup cannot both wait for a turn and be answered. */
  isSaturated(): boolean;
  /** `inFlight` counts the queries that are in flight now, this one included. */
  answered(sent: Sent, inFlight: number): void;
  timedOut(sent: Sent, inFlight: number): void;
  /** A lookup found no free slot. */
  reached(): void;
  outageEnded(): void;
}

/** So that a few people on whom FSB hangs cannot take every slot. */
const LOWEST_LIMIT = 4;
/** The share of the deadline that an answer should take at most. The rest absorbs FSB's jitter. */
const TARGET = 0.6;
/** How many answers make a sample. The last two samples are compared. */
const SAMPLE = 6;
/** After this long without a cut and without a lookup that had to wait, what was learned about FSB is out of date. */
const RESTORED_AFTER = 30_000;

export function createLimit({ timeout, maxConcurrent, clock }: LimitOptions): Limit {
  let limit = maxConcurrent;
  let loweredAt = Number.NEGATIVE_INFINITY;
  let strainedAt = Number.NEGATIVE_INFINITY;
  let answers: { sentAt: number; at: number; took: number }[] = [];

  function lowerTo(wanted: number): void {
    limit = Math.min(limit, Math.max(LOWEST_LIMIT, wanted));
    loweredAt = strainedAt = clock.monotonic();
  }

  function current(): number {
    if (clock.monotonic() - strainedAt > RESTORED_AFTER) limit = maxConcurrent;
    return Math.floor(limit);
  }

  function latency(): number {
    const last = answers.slice(-SAMPLE);
    return last.reduce((sum, { took }) => sum + took / last.length, 0);
  }

  /**
   * Answers that get steadily slower mean that queries queue up inside FSB. Then its pace is all that it can do, and this
   * gives the number of queries that it finishes within one deadline.
   */
  function capacityIfQueueing(): number | undefined {
    const [earlier, later] = [answers.slice(0, SAMPLE), answers.slice(SAMPLE)];
    const slowestBefore = Math.max(...earlier.map(({ took }) => took));
    const [first, last] = [later[0], later[SAMPLE - 1]];
    if (!first || !last || later.some(({ took }) => took <= slowestBefore)) return undefined;
    return ((SAMPLE - 1) * timeout) / (last.at - first.at);
  }

  function answered(sent: Sent, inFlight: number): void {
    const at = clock.monotonic();
    const took = at - sent.at;
    answers = [...answers.slice(1 - 2 * SAMPLE), { sentAt: sent.at, at, took }];

    const capacity = took > timeout / 4 ? capacityIfQueueing() : undefined;
    if (capacity !== undefined && inFlight > 0.9 * capacity) {
      lowerTo(TARGET * capacity);
      return;
    }
    // If FSB took its queries one by one, this many would still be answered within the target.
    const safeLimit = (sent.inFlight * TARGET * timeout) / took;
    // Beyond that, the limit creeps up, since FSB may be slow whatever its load. The nearer the deadline, the slower.
    const step = limit + 1 <= safeLimit ? 1 : Math.max(0, 1 - took / timeout) / limit;
    limit = Math.min(maxConcurrent, limit + step);
  }

  function timedOut(sent: Sent, inFlight: number): void {
    const hadLittleTime = clock.monotonic() - sent.at < TARGET * timeout;
    // If FSB answers queries that left much later, it hangs on this one and is not behind.
    const wasOvertaken = answers.some(({ sentAt }) => sentAt > sent.at + timeout / 4);
    // The queries that left under one limit lower it once.
    if (hadLittleTime || wasOvertaken || sent.at < loweredAt || inFlight <= LOWEST_LIMIT) return;
    lowerTo(Math.max(limit / 4, Math.min(limit, inFlight) / 2));
  }

  return {
    current,
    latency,
    isSaturated: () => current() < maxConcurrent && latency() > timeout / 2,
    answered,
    timedOut,
    reached() {
      strainedAt = clock.monotonic();
    },
    outageEnded() {
      answers = [];
      lowerTo(maxConcurrent / 2);
    },
  };
}
