/** Time, in milliseconds. It is handed in, so that the model test can run days in seconds. */
export interface Clock {
  /** Since 1970. Replicas share it, but an operator or NTP may step it either way. */
  now(): number;
  /** Since an arbitrary start. It never steps, so every duration is measured on it. */
  monotonic(): number;
  /** Starts a timer, and returns the function that cancels it. */
  after(delay: number, callback: () => void): () => void;
}

export function systemClock(now = () => Date.now(), monotonic = () => performance.now()): Clock {
  return {
    now,
    monotonic,
    after(delay, callback) {
      const timer = setTimeout(callback, delay);
      return () => clearTimeout(timer);
    },
  };
}
