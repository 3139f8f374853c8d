/** Only a large request fills a chunk of this size, so ordinary traffic never causes a collection. */
const LARGE_CHUNK = 16 * 1024;
const COLLECT_AFTER = 8 * 2 ** 20;

let received = 0;

/**
 * What is received is copied a few times, outside the heap, and V8 lets 64 MB or more of that pile up. `gc` exists where
 * `serve` has asked for it.
 */
export function noteGarbage(chunkBytes: number): void {
  if (chunkBytes < LARGE_CHUNK) return;
  received += chunkBytes;
  if (received < COLLECT_AFTER) return;
  received = 0;
  globalThis.gc?.();
}
