import { describeChanges, settingsNeedingRestart } from '../config/changes.js';
import { type ConfigFile, explainFailure, parseSettings } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { warningsAbout } from '../config/warnings.js';
import { FasClaimsError } from '../lib/errors.js';
import { decodeText } from '../lib/files/text.js';
import type { Context } from './context.js';
import { keySetsOf, type Registry } from './registry.js';

/** The line with which YAML can mark the end of a document. */
const END_MARKER = /\n\.\.\.\s*$/;

/** Follows the configuration file: providers, clients, gates and the log's level change while the service runs. */
export function followConfig(context: Context, registry: Registry, started: ConfigFile): void {
  const { files, logger, metrics } = context;
  let applied = { file: started, config: context.config };

  function apply(file: ConfigFile): void {
    refuseCutOff(decodeText(file.bytes), decodeText(applied.file.bytes));
    const knownKeys = new Set(keySetsOf(registry));
    const inFile = parseSettings(file);
    refuseUnaudited(context.config, inFile);
    // Gates are not in use, and are not said to be, until a restart has opened their port.
    const config = context.config.gateway ? inFile : { ...inFile, gateway: undefined };
    registry.apply(config);
    for (const keys of keySetsOf(registry)) if (!knownKeys.has(keys)) void keys.refresh();
    void metrics.keepOnly(
      registry.clients.all.map(({ id }) => id),
      [...registry.gates.keys()],
    );

    // The lines about the change are written before a log falls silent, and after a silent one speaks again.
    if (config.log.level !== 'silent') logger.setLevel(config.log.level);
    logger.notice('The changed configuration is in use.', { changes: describeChanges(applied.config, config) });
    const settings = settingsNeedingRestart(context.config, inFile);
    if (settings.length > 0)
      logger.notice('These changed settings need a restart, and keep their old values until then.', { settings });
    const known = warningsAbout(applied.config);
    for (const warning of warningsAbout(config)) if (!known.includes(warning)) logger.warn(warning);
    logger.setLevel(config.log.level);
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

/** The sign-in runs until a restart even if the new file drops it, so a check of that file alone is not enough. */
function refuseUnaudited(running: Config, next: Config): void {
  if (next.log.level === 'silent' && running.debug?.login) {
    throw new FasClaimsError(
      'invalid_config',
      'log.level would leave the look-ups of debug.login unaudited, which runs until a restart; use fatal, which keeps the audit lines',
    );
  }
}

/** Part of a YAML file is often valid by itself, and may lack a rule. These are the signs that give it away. */
function refuseCutOff(next: string, previous: string): void {
  const refuse = (sign: string, remedy: string) => {
    throw new FasClaimsError('invalid_config', `${sign}, so it seems cut off; if it is whole, end it with ${remedy}`);
  };
  if (END_MARKER.test(previous) && !END_MARKER.test(next)) refuse('the file has lost its last line, ...', 'that line');
  // A file that ends between two of the old lines may just have lost a client.
  const lastLine = next.slice(next.lastIndexOf('\n') + 1);
  if (lastLine && previous.startsWith(next) && /./.test(previous.charAt(next.length)))
    refuse('the file is the old one up to the middle of a line', 'a line break');
}
