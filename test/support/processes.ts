import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { callerOf } from './caller.js';
import { onCleanup } from './cleanup.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const BIN = `${ROOT}dist/cli/main.js`;

/** Starts a program that ends with the test file. `output()` is both of its streams so far. */
export function start(command: string, args: string[], { env = {}, cwd = undefined, input = undefined } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  const streams = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      streams[name] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  const ended = once(child, 'close').then(([code]) => ({ code, ...streams }));
  onCleanup(() => child.kill('SIGKILL') && ended);
  const output = () => streams.stdout + streams.stderr;

  async function waitFor(pattern: RegExp, patience = 50_000) {
    for (const end = Date.now() + patience; Date.now() < end; await sleep(10)) {
      const match = pattern.exec(output());
      if (match) return match;
      if (child.exitCode !== null) break;
    }
    throw new Error(`${command} never printed ${pattern}:\n${output()}`);
  }
  return { child, ended, output, waitFor };
}

export const run = (...args: Parameters<typeof start>) => start(...args).ended;

/** The built command. */
export const startCli = (args: string[], options = {}) => start(process.execPath, [BIN, ...args], options);
export const cli = (args: string[], options = {}) => startCli(args, options).ended;

/** `fas-claims serve`, once it listens. */
export async function startServe(configFile: string, options = {}) {
  const running = startCli(['serve', '--config', configFile], options);
  const [, url, managementUrl] = await running.waitFor(/"url":"([^"]+)","managementUrl":"([^"]+)"/);
  return { ...running, url, managementUrl, ...callerOf({ url, managementUrl }) };
}
