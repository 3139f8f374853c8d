import { describeChanges, settingsNeedingRestart } from '../config/changes.js';
import { type ConfigFile, explainFailure, parseSettings } from '../config/load.js';
import { FasClaimsError } from '../errors/errors.js';
import type { Context } from './context.js';
import { keySetsOf, type Registry } from './registry.js';

/** Follows the configuration file: providers, clients, gates and the log's level change while the service runs. */
export function followConfig(context: Context, registry: Registry, started: ConfigFile): void {
  const { files, logger, metrics } = context;
  let applied = { file: started, config: context.config };

  function apply(file: ConfigFile): void {
    refuseCutOff(file.bytes, applied.file.bytes);
    const knownKeys = new Set(keySetsOf(registry));
    const config = parseSettings(file);
    registry.apply(config);
    for (const keys of keySetsOf(registry)) if (!knownKeys.has(keys)) void keys.refresh();
    void metrics.keepOnly(
      registry.clients.all.map(({ id }) => id),
      [...registry.gates.keys()],
    );

    logger.notice('The changed configuration is in use.', { changes: describeChanges(applied.config, config) });
    logger.setLevel(config.log.level);
    const settings = settingsNeedingRestart(context.config, config);
    if (settings.length > 0)
      logger.warn('These changed settings need a restart, and keep their old values until then.', { settings });
    applied = { file, config };
  }

  files.live('the configuration', (read) => {
    const file = { path: started.path, bytes: read(started.path) };
    try {
      if (!file.bytes.equals(applied.file.bytes)) apply(file);
    } catch (error) {
      throw explainFailure(file, error);
    }
  });
}

/** YAML that ends halfway through a line is often still valid. A file that ends between lines may just have lost a client. */
function refuseCutOff(next: Buffer, previous: Buffer): void {
  const isStart = next.length > 0 && next.length < previous.length && previous.subarray(0, next.length).equals(next);
  if (!isStart || /[\r\n]/.test(previous.toString('latin1', Math.max(0, next.length - 2), next.length + 1))) return;
  const message =
    'the file is the old one up to the middle of a line, so it seems cut off; if it is whole, end it with a line break';
  throw new FasClaimsError('invalid_config', message);
}
