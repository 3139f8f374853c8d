import { loadSettings } from '../config/load.js';
import { openMasterSecret } from '../config/open-files.js';
import { operatorId } from '../debugger/login/operator.js';
import { readBytes } from '../lib/files/text.js';
import { createKeyring } from '../lib/privacy/keyring.js';
import { createScrubber } from '../lib/privacy/scrub.js';
import { requireRrn } from '../lib/require-rrn.js';
import { readArguments, required } from './command.js';
import { readInput, readNumber } from './read-number.js';

export const help = `Usage: fas-claims pseudonym --config FILE [--operator]

Prints the pseudonym under which the audit log knows a person. The national number comes from standard input.
Of the files that the configuration names, it needs the master secret only.

  --operator   Read the sub of someone who signs in to the debugger, and print their name in the audit log`;

export async function run(args: string[]): Promise<void> {
  const { values } = readArguments(args, { config: { type: 'string' }, operator: { type: 'boolean' } });
  const keyring = createKeyring(openMasterSecret(loadSettings(required(values.config, '--config FILE')), readBytes));
  if (values.operator) console.log(operatorId(await readInput("Operator's sub"), keyring, createScrubber()));
  else console.log(keyring.pseudonym(requireRrn(await readNumber(), 'The input')));
}
