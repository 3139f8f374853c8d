import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { openSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { onCleanup } from '../../test/support/cleanup.js';
import { folderWith } from '../../test/support/files.js';
import { BIN, ROOT } from '../../test/support/processes.js';
import { tool } from '../../test/support/tools.js';

// Measured servers run on core 0. This process, with the load and the stand-in for FSB, runs on core 1.

const taskset = () => tool('taskset', 'util-linux');

export function pin(pid: number, cores: string) {
  execFileSync(taskset(), ['--all-tasks', '--pid', '--cpu-list', cores, String(pid)]);
}

export function gaugesOf(pid: number) {
  const status = (name) =>
    Number(new RegExp(`${name}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
  return {
    /** User and system time of all threads, in microseconds, at the kernel's resolution of 10 ms. */
    cpu() {
      const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
      return (Number(fields[11]) + Number(fields[12])) * 10_000;
    },
    residentMb: () => (status('VmRSS') * 1024) / 1e6,
  };
}

/** Its log goes to a file, so that no reader's pace is measured with it. */
async function startPinned(args: string[], core = '0') {
  const log = folderWith().path('log');
  const child = spawn(taskset(), ['--cpu-list', core, process.execPath, ...args], {
    stdio: ['ignore', openSync(log, 'w'), 'inherit'],
  });
  const ended = once(child, 'exit');
  const stop = () => child.kill('SIGTERM') && ended;
  onCleanup(stop);
  while (child.exitCode === null) {
    const line = readFileSync(log, 'utf8').match(/^.*"url".*\n/m)?.[0];
    if (line) return { ...JSON.parse(line), ...gaugesOf(child.pid), log: () => readFileSync(log, 'utf8'), stop };
    await sleep(1);
  }
  throw new Error(`${args.join(' ')} did not start`);
}

export const startFloor = (...args: string[]) => startPinned([`${ROOT}bench/support/floor.mjs`, ...args]);

/** BENCH_NODE_FLAGS is for profiling, such as `--cpu-prof`. */
export const startService = (configFile: string, core?: string, command = BIN) =>
  startPinned([...(process.env.BENCH_NODE_FLAGS?.split(' ') ?? []), command, 'serve', '--config', configFile], core);
