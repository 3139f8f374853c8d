import { getHeapStatistics } from 'node:v8';

const CHECK_EVERY = 4 * 2 ** 20;
/** More than connections may hold, so only a flood causes a collection. */
const MAX_EXTERNAL = 48 * 2 ** 20;

let received = 0;

/**
 * What is received is copied a few times, outside the heap, and V8 lets 100 MB or more of that pile up. `gc` exists where
 * `serve` has asked for it.
 */
export function noteGarbage(chunkBytes: number): void {
  received += chunkBytes;
  if (received < CHECK_EVERY) return;
  received = 0;
  if (getHeapStatistics().external_memory > MAX_EXTERNAL) globalThis.gc?.();
}
