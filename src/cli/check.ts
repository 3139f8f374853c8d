import { checkOffline, loadConfig, loadSettings } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { warningsAbout } from '../config/warnings.js';
import { checkConnections } from '../debugger/check/check.js';
import type { Finding } from '../debugger/check/finding.js';
import { count } from '../debugger/phrases.js';
import { messageOf } from '../lib/errors.js';
import { createScrubber } from '../lib/privacy/scrub.js';
import { readArguments, required } from './command.js';
import { verdictLines } from './terminal.js';

export const help = `Usage: fas-claims check --config FILE [--offline]

Tests the configuration, keys, certificates, providers, FSB and Redis, and says how to mend each broken link.
It exits with 1 if any is broken; a warning alone does not change the exit code. It sends FSB a signed query
for each issuer, with a number that can be nobody's.

  --offline   Check the settings alone, without their files, their variables or the network, as in a pipeline`;

export async function run(args: string[]): Promise<void> {
  const { values } = readArguments(args, { config: { type: 'string' }, offline: { type: 'boolean' } });
  const path = required(values.config, '--config FILE');
  if (values.offline) return checkSettings(path);
  const scrubber = createScrubber();
  const { finding, config } = checkConfig(path);
  const findings = [finding, ...(config ? await checkConnections(config, scrubber) : [])];
  for (const { verdict, name, detail, advice } of findings) {
    console.log(verdictLines(verdict, name, scrubber.text(detail), advice && scrubber.text(advice)));
  }
  const having = (wanted: Finding['verdict']) => findings.filter(({ verdict }) => verdict === wanted).length;
  const [broken, warnings] = [having('broken'), having('warning')];
  console.log(
    broken + warnings > 0 ? `\n${count(broken, 'link')} broken, ${count(warnings, 'warning')}.` : '\nEvery link works.',
  );
  process.exitCode = broken > 0 ? 1 : 0;
}

function checkSettings(path: string): void {
  try {
    const unset = checkOffline(path);
    const unchecked = unset.length > 0 ? `, nor the values that need ${unset.join(', ')}` : '';
    console.log(
      verdictLines('ok', 'config', `The settings in ${path} are valid. No file or peer was checked${unchecked}.`),
    );
    for (const warning of unset.length === 0 ? warningsAbout(loadSettings(path)) : []) {
      console.log(verdictLines('warning', 'config', warning));
    }
  } catch (error) {
    console.log(verdictLines('broken', 'config', createScrubber().text(messageOf(error))));
    process.exitCode = 1;
  }
}

/** Where the settings themselves can be read, the connections are tested even though a file is bad. */
function checkConfig(path: string): { finding: Finding; config?: Config } {
  try {
    return {
      finding: { verdict: 'ok', name: 'config', detail: `${path} and its files are valid.` },
      config: loadConfig(path),
    };
  } catch (error) {
    const finding: Finding = { verdict: 'broken', name: 'config', detail: messageOf(error) };
    try {
      return { finding, config: loadSettings(path) };
    } catch {
      return { finding };
    }
  }
}
