import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { folderWith } from '../../support/files.js';
import { ROOT } from '../../support/processes.js';
import type { runModel } from './run.js';

/** Faults that the model must find. Each is a change to a copy of one source file, and names the rule that it breaks. */
export const FAULTS = [
  {
    name: 'a stuck person takes every trial',
    breaks: 'no recovery',
    file: 'outage/breaker.ts',
    edits: [
      [
        'const [time, failedAt] = [clock.monotonic(), lastFailureOf(caller)]',
        'const [time, failedAt] = [clock.monotonic(), NEVER]',
      ],
    ],
  },
  {
    name: 'an old eviction removes a newer answer',
    breaks: 'lost',
    file: 'cache/shared.ts',
    edits: [
      ['clock.monotonic() - ago', 'clock.monotonic()'],
      ['followsEviction ? sentAt : askedAtMonotonic', 'askedAtMonotonic'],
    ],
  },
  {
    name: 'the breaker follows the date',
    breaks: 'no recovery',
    file: 'outage/breaker.ts',
    edits: [['clock.monotonic()', 'clock.now()']],
  },
  {
    name: 'an age follows the date alone',
    breaks: 'too old',
    file: 'answer.ts',
    edits: [['Math.max(byDate, clock.monotonic() - askedAtMonotonic)', 'byDate']],
  },
  {
    name: 'a query in flight undoes an eviction',
    breaks: 'evicted',
    file: 'cache/memory.ts',
    edits: [['dated.notEvictedUntil <= evictedAt(key)', 'false']],
  },
  {
    name: 'all clients stand in one queue',
    breaks: 'starved',
    file: 'outage/policy.ts',
    edits: [['{ client, deadline,', "{ client: '', deadline,"]],
  },
];

/** The model, built against the source with this fault in it. */
export async function modelWith({ file, edits }: (typeof FAULTS)[number]): Promise<typeof runModel> {
  const path = `${ROOT}src/roles/${file}`;
  let contents = readFileSync(path, 'utf8');
  for (const [right, wrong] of edits) {
    if (!contents.includes(right)) throw new Error(`${file} no longer holds "${right}"; update the fault`);
    contents = contents.replaceAll(right, wrong);
  }
  const outfile = folderWith().path('model.mjs');
  const withFault = (loaded) => (loaded.path === path ? { contents, loader: 'ts' } : undefined);
  await build({
    entryPoints: [`${ROOT}test/roles/model/run.ts`],
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    plugins: [{ name: 'fault', setup: ({ onLoad }) => onLoad({ filter: /\.ts$/ }, withFault) }],
  });
  return (await import(pathToFileURL(outfile).href)).runModel;
}
