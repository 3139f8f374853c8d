import { fileURLToPath } from 'node:url';
import { type Daemon, run, startDaemon } from './process.js';

const CLI = fileURLToPath(new URL('../../../dist/cli/main.js', import.meta.url));

/** Writes fresh keys and secrets to `folder`/secrets. */
export async function initSidecar(folder: string): Promise<void> {
  await run(process.execPath, [CLI, 'init', folder]);
}

/** Runs `fas-claims` with `args` until `readyUrl` answers. */
export async function startCommand(args: string[], readyUrl: string, env: NodeJS.ProcessEnv = {}): Promise<Daemon> {
  const daemon = startDaemon(process.execPath, [CLI, ...args], { env });
  await daemon.ready(readyUrl);
  return daemon;
}
