import { loadConfig } from '../config/load.js';
import { startServer } from '../service/server.js';
import { readArguments, required, stopSignal } from './command.js';
import { keepMemorySmall } from './memory.js';

export const help = `Usage: fas-claims serve --config FILE

Runs the service until SIGTERM or SIGINT, then answers the requests in flight and exits with 0.`;

export async function run(args: string[]): Promise<void> {
  keepMemorySmall();
  const { values } = readArguments(args, { config: { type: 'string' } });
  const config = loadConfig(required(values.config, '--config FILE'));
  const stopping = stopSignal();
  const { service, stop } = await startServer(config);
  service.logger.info('Draining.', { signal: await stopping });
  await stop();
  service.logger.info('Stopped.');
  // A connection that is still being set up to a dead peer must not hold the process.
  process.exit(0);
}
