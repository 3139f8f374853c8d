import { setTimeout as sleep } from 'node:timers/promises';
import { explainFailure, parseSettings, readConfigFile } from '../config/load.js';
import { startServer } from '../server/server.js';
import type { Backlog } from '../telemetry/log-queue.js';
import { captureStrayOutput, standardOutput } from '../telemetry/standard-streams.js';
import { addToBase64 } from './base64.js';
import { readArguments, required, stopSignal } from './command.js';
import { keepMemorySmall } from './memory.js';

export const help = `Usage: fas-claims serve --config FILE

Runs the service until SIGTERM or SIGINT, then answers the requests in flight and exits with 0.`;

/** How long each standard stream may hold up the end of the process. */
const LAST_WRITE = 1000;

export async function run(args: string[]): Promise<void> {
  const logStrayOutputTo = captureStrayOutput();
  keepMemorySmall();
  addToBase64();
  const { values } = readArguments(args, { config: { type: 'string' } });
  const configFile = readConfigFile(required(values.config, '--config FILE'));
  const stopping = stopSignal();
  const start = async () => startServer(parseSettings(configFile), { configFile });
  const { service, stop } = await start().catch((error: unknown) => {
    throw explainFailure(configFile, error);
  });
  logStrayOutputTo(service.logger);
  service.logger.info('Draining.', { signal: await stopping });
  await stop();
  service.logger.info('Stopped.');
  await finishLog(service.logger.backlog);
  // A connection that is still being set up to a dead server must not hold the process.
  process.exit(0);
}

/** What standard output does not take goes to standard error, since it may tell of lookups that did take place. */
async function finishLog(backlog: Backlog): Promise<void> {
  await Promise.race([backlog.whenWritten(), sleep(LAST_WRITE)]);
  if (backlog.size === 0) return;
  const note = 'Nobody reads standard output. It may lack these lines, whose requests got no reply:';
  await Promise.race([standardOutput(process.stderr).write(`${note}\n${backlog.text()}`), sleep(LAST_WRITE)]);
}
