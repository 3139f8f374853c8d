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
interface Sent {
  at: number;
  /** This query included. */
  inFlight: number;
}

export interface Limit {
  current(): number;
  /** How long FSB's last answers took on average, or 0 if that is not known. */
  latency(): number;
  /** Whether FSB is so slow at present that a lookup cannot both wait for a turn and be answered. */
  isSaturated(): boolean;
  /** Whether FSB's last answer was late and recent. If it is silent now, it is working off what we gave up on. */
  isFsbBehind(): boolean;
  /** `inFlight` counts the queries that are in flight now, this one included. */
  answered(sent: Sent, inFlight: number): void;
  timedOut(sent: Sent, inFlight: number, person: string): void;
  /** A lookup found no free slot, or an open circuit. */
  heldBack(): void;
  outageEnded(): void;
}

/** So that a few people on whom FSB hangs cannot take every slot. */
const LOWEST_LIMIT = 4;
/** The share of the deadline that an answer should take at most. The rest absorbs FSB's jitter. */
const TARGET = 0.6;
/** The share of the deadline at which answers are so late that more queries would time out. */
const TOO_CLOSE = 0.9;
/** How many answers make a sample. The last two samples are compared. */
const SAMPLE = 6;
/** After this long without a cut and without a lookup that was held back, what was learned about FSB is out of date. */
const RESTORED_AFTER = 30_000;

export function createLimit({ timeout, maxConcurrent, clock }: LimitOptions): Limit {
  let limit = maxConcurrent;
  let loweredAt = Number.NEGATIVE_INFINITY;
  let strainedAt = Number.NEGATIVE_INFINITY;
  let overrunAt = Number.NEGATIVE_INFINITY;
  let answers: { sentAt: number; at: number; took: number }[] = [];
  /** The person whose query timed out last, unless FSB has answered since. */
  let lastTimedOut: string | undefined;

  function lowerTo(wanted: number): void {
    limit = Math.min(limit, Math.max(LOWEST_LIMIT, wanted));
    loweredAt = strainedAt = clock.monotonic();
  }

  function current(): number {
    if (clock.monotonic() - strainedAt > RESTORED_AFTER) limit = maxConcurrent;
    return Math.floor(limit);
  }

  const latency = () => mean(answers.slice(-SAMPLE).map(({ took }) => took));

  function isSaturated(): boolean {
    const timedOutAtLimit = clock.monotonic() - overrunAt < 2 * timeout;
    return timedOutAtLimit || (current() < maxConcurrent && latency() > timeout / 2);
  }

  /** Slow answers that get steadily slower mean that queries queue up inside FSB. Jitter does not look so. */
  function isQueueGrowing(): boolean {
    const times = answers.map(({ took }) => took);
    if (times.length < 2 * SAMPLE || Math.min(...times) < timeout / 8) return false;
    const [earlier, later] = [times.slice(0, SAMPLE), times.slice(SAMPLE)];
    return Math.min(...later) > Math.max(...earlier) && mean(later) > 1.1 * mean(earlier);
  }

  function isFsbBehind(): boolean {
    const last = answers.at(-1);
    return last !== undefined && last.took > TARGET * timeout && clock.monotonic() - last.at < 3 * timeout;
  }

  /** How many answers FSB gives within one deadline at the pace of its last ones. That is all it can do if it has a queue. */
  function capacity(): number {
    const times = answers.slice(-SAMPLE).map(({ at }) => at);
    const span = Math.max(...times) - Math.min(...times);
    return span > 0 ? ((times.length - 1) * timeout) / span : Number.POSITIVE_INFINITY;
  }

  function answered(sent: Sent, inFlight: number): void {
    const at = clock.monotonic();
    const took = at - sent.at;
    answers = [...answers.slice(1 - 2 * SAMPLE), { sentAt: sent.at, at, took }];
    lastTimedOut = undefined;

    // If FSB took its queries one by one, it would answer this many within one deadline.
    const provenCapacity = (sent.inFlight * timeout) / took;
    // A burst is answered in waves, and the pace between two waves alone would make FSB look slower than it is.
    if (isQueueGrowing() && inFlight > TOO_CLOSE * Math.max(capacity(), provenCapacity)) {
      lowerTo(TARGET * capacity());
      return;
    }
    const safeLimit = TARGET * provenCapacity;
    // Beyond the safe limit, it creeps up, since FSB may be slow whatever its load. The nearer the deadline, the slower.
    const step = limit + 1 <= safeLimit ? 1 : Math.max(0, TOO_CLOSE - took / timeout) / limit;
    limit = Math.min(maxConcurrent, limit + step);
  }

  function timedOut(sent: Sent, inFlight: number, person: string): void {
    // FSB may hang on one person, so it takes timeouts for two people, without an answer between them, to show overload.
    const isAboutOnePerson = (lastTimedOut ?? person) === person;
    lastTimedOut = person;
    if (isAboutOnePerson) return;

    const hadLittleTime = clock.monotonic() - sent.at < TARGET * timeout;
    // If FSB answers queries that left much later, it hangs on this one and is not behind.
    const wasOvertaken = answers.some(({ sentAt }) => sentAt > sent.at + timeout / 4);
    if (!wasOvertaken && inFlight >= current()) overrunAt = clock.monotonic();
    // Until the queries from before the last cut are out of the way, a timeout says nothing about the new limit.
    const followsBacklog = sent.at < loweredAt + timeout;
    if (hadLittleTime || wasOvertaken || followsBacklog || inFlight <= LOWEST_LIMIT) return;
    // A few timeouts at a frozen FSB say little about what it can do, so they cut no deeper than to a quarter.
    const halved = Math.max(limit / 4, Math.min(limit, inFlight) / 2);
    lowerTo(isFsbBehind() ? Math.min(halved, TARGET * capacity()) : halved);
  }

  return {
    current,
    latency,
    isSaturated,
    isFsbBehind,
    answered,
    timedOut,
    heldBack() {
      strainedAt = clock.monotonic();
    },
    outageEnded() {
      answers = [];
      lowerTo(maxConcurrent / 2);
    },
  };
}

function mean(values: number[]): number {
  return values.reduce((sum, value) => sum + value / values.length, 0);
}
