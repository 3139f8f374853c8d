import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { folderWith } from '../support/files.js';
import { ROOT, run } from '../support/processes.js';

const PROGRAM = `
  import { setImmediate as turn } from 'node:timers/promises';
  import { getHeapSpaceStatistics } from 'node:v8';
  import { keepMemorySmall } from './src/cli/memory.js';

  function semiSpaceMiB() {
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
    return Math.round((young.space_used_size + young.space_available_size) / 2 ** 20);
  }

  // Objects that survive a collection are what makes V8 grow the young generation.
  async function work() {
    const alive = [];
    for (let step = 0; step < 2000; step++) {
      alive[step % 200] = Array.from({ length: 500 }, (_, index) => ({ step, index }));
      await turn();
    }
    return semiSpaceMiB();
  }

  if (process.argv[2]) keepMemorySmall();
  const busy = await work();
  // This asks for a collection that gives back all it can, as V8 does by itself in a quiet spell.
  const { Session } = await import('node:inspector/promises');
  const session = new Session();
  session.connect();
  const awake = setInterval(() => {}, 10);
  await session.post('HeapProfiler.collectGarbage');
  clearInterval(awake);
  console.log(JSON.stringify({ busy, quiet: semiSpaceMiB(), busyAgain: await work() }));`;

test('the young generation stops at its limit, and grows back to it after a quiet spell', async () => {
  const outfile = folderWith().path('program.mjs');
  buildSync({ stdin: { contents: PROGRAM, resolveDir: ROOT }, outfile, bundle: true, platform: 'node', format: 'esm' });
  const [usual, limited] = [await run(process.execPath, [outfile]), await run(process.execPath, [outfile, 'limit'])];
  expect(JSON.parse(usual.stdout).busy).toBeGreaterThan(4);
  // V8 reports a flag that it does not know on standard error.
  expect(limited.stderr).toBe('');
  const { busy, quiet, busyAgain } = JSON.parse(limited.stdout);
  expect([busy, quiet < 4, busyAgain]).toEqual([4, true, 4]);
});
