import { setMaxIdleHTTPParsers } from 'node:http';
import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** For each of the young generation's two halves. A smaller one costs CPU, and a larger one only holds more garbage. */
const SEMI_SPACE = 4 * 2 ** 20;

/** V8 sizes itself for the machine, not for a sidecar. Set here, this holds however the service is started. */
export function keepMemorySmall(): void {
  // What a compiler thread has once allocated stays with the process. Maglev, the middle tier that Node 24 adds, leaves
  // 20 MB or more that way. Without it, hot code goes straight to the best compiler, as on Node 20.
  setFlagsFromString('--no-maglev');
  // Optimizing undici's HTTP parser, which is WebAssembly, leaves over 10 MB in the same way. Node 24 ignores the
  // shorthand for these two, `--liftoff-only`, once it runs.
  setFlagsFromString('--no-wasm-tier-up');
  setFlagsFromString('--no-wasm-dynamic-tiering');
  // Otherwise garbage may grow to three times what is in use before it is collected.
  setFlagsFromString('--heap-growing-percent=25');
  limitYoungGeneration();
  // For the garbage of large requests. The flag shows its function in new contexts only.
  setFlagsFromString('--expose-gc');
  globalThis.gc ??= runInNewContext('gc');
  // Node would keep a thousand parsers for later connections, each with the last headers that it has read.
  setMaxIdleHTTPParsers(1);
}

/**
 * Its limit cannot be set in a running process, but its growth can be turned off. V8 shrinks it in a quiet spell, so the
 * choice is made again after each collection.
 */
function limitYoungGeneration(): void {
  let growthFactor = 2;
  function choose(): void {
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
    const capacity = young ? young.space_used_size + young.space_available_size : 0;
    const wanted = capacity * 2 <= SEMI_SPACE ? 2 : 1;
    if (wanted !== growthFactor) setFlagsFromString(`--semi-space-growth-factor=${wanted}`);
    growthFactor = wanted;
  }
  choose();
  new PerformanceObserver(choose).observe({ type: 'gc' });
}
