import { setImmediate as promisesSettled } from 'node:timers/promises';
import type { Clock } from '../../../src/roles/clock.js';

const FIRST_DATE = 1_772_442_900_000;
/** Each reading of a monotonic clock takes this long, so that no two readings are equal, as in life. */
const TICK = 0.0001;

/** True time, in milliseconds. It stands still until `pass` moves it from one timer to the next. */
export function createTimeline() {
  let time = 0;
  /** The latest first. */
  const timers: { at: number; callback?: () => void }[] = [];

  function after(delay: number, callback: () => void) {
    const timer = { at: time + Math.max(0, delay), callback };
    timers.splice(timers.findLastIndex(({ at }) => at > timer.at) + 1, 0, timer);
    return () => {
      timer.callback = undefined;
    };
  }

  async function pass(duration: number) {
    const end = time + duration;
    await promisesSettled();
    while (timers.length > 0 && timers.at(-1).at <= end) {
      const { at, callback } = timers.pop();
      if (!callback) continue;
      time = Math.max(time, at);
      callback();
      await promisesSettled();
    }
    time = Math.max(time, end);
  }

  /** One machine's clocks. `step` changes its date, and nothing else. */
  function newClock(): Clock & { step(by: number): void } {
    let offset = FIRST_DATE;
    const bootedAt = time;
    return {
      now: () => Math.floor(time + offset),
      monotonic() {
        time += TICK;
        return time - bootedAt;
      },
      after,
      step(by) {
        offset += by;
      },
    };
  }

  const sleep = (delay: number) => new Promise<void>((resolve) => after(delay, resolve));
  return { now: () => time, date: () => time + FIRST_DATE, after, sleep, pass, newClock };
}

export type Timeline = ReturnType<typeof createTimeline>;

/** A seeded stand-in for `Math.random`. */
export function seededRandom(seed = 232) {
  let state = seed;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}
