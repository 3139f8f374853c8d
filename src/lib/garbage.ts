import { getHeapStatistics } from 'node:v8';

const CHECK_EVERY = 2 * 2 ** 20;
/** Ordinary traffic stays below both, so V8 alone collects its garbage. */
const ALLOWED_GROWTH = { bytes: 24 * 2 ** 20, share: 0.4 };

let handled = 0;
let lowest = Number.POSITIVE_INFINITY;

function memoryInUse(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

/**
 * Call it with the size of what was received or made. V8 lets 100 MB or more of large buffers and strings pile up, and the
 * process keeps that memory. `gc` exists where `serve` has asked for it.
 */
export function noteGarbage(bytes: number): void {
  handled += bytes;
  if (handled < CHECK_EVERY || !globalThis.gc) return;
  handled = 0;
  const inUse = memoryInUse();
  lowest = Math.min(lowest, inUse);
  if (inUse - lowest < Math.max(ALLOWED_GROWTH.bytes, ALLOWED_GROWTH.share * lowest)) return;
  // This kind also gives empty pages back to the system, and has freed the buffers by the time that it returns.
  globalThis.gc({ type: 'major', execution: 'sync', flavor: 'last-resort' });
  lowest = memoryInUse();
}
