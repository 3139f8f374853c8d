import { loadConfig, loadSettings } from '../config/load.js';
import type { Config } from '../config/schema.js';
import type { Finding } from '../debugger/check/finding.js';
import { checkLinks } from '../debugger/check/links.js';
import { count } from '../debugger/phrases.js';
import { messageOf } from '../errors/errors.js';
import { createScrubber } from '../privacy/scrub.js';
import { readArguments, required } from './command.js';
import { verdictLines } from './terminal.js';

export const help = `Usage: fas-claims check --config FILE

Tests the configuration, keys, certificates, providers, FSB and Redis, and says how to mend each broken link.
It exits with 1 if any is broken; a warning alone does not change the exit code. It sends FSB a signed query
for each issuer, with a number that can be nobody's.`;

export async function run(args: string[]): Promise<void> {
  const path = required(readArguments(args, { config: { type: 'string' } }).values.config, '--config FILE');
  const scrubber = createScrubber();
  const { finding, config } = checkConfig(path);
  const findings = [finding, ...(config ? await checkLinks(config, scrubber) : [])];
  for (const { verdict, link, detail, advice } of findings) {
    console.log(verdictLines(verdict, link, scrubber.text(detail), advice));
  }
  const having = (wanted: Finding['verdict']) => findings.filter(({ verdict }) => verdict === wanted).length;
  const [broken, warnings] = [having('broken'), having('warning')];
  console.log(
    broken + warnings > 0 ? `\n${count(broken, 'link')} broken, ${count(warnings, 'warning')}.` : '\nEvery link works.',
  );
  process.exitCode = broken > 0 ? 1 : 0;
}

/** Where the settings themselves can be read, the other links are tested even though a file is bad. */
function checkConfig(path: string): { finding: Finding; config?: Config } {
  try {
    return {
      finding: { verdict: 'ok', link: 'config', detail: `${path} and its files are valid.` },
      config: loadConfig(path),
    };
  } catch (error) {
    const finding: Finding = { verdict: 'broken', link: 'config', detail: messageOf(error) };
    try {
      return { finding, config: loadSettings(path) };
    } catch {
      return { finding };
    }
  }
}
