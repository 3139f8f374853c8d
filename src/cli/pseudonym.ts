import { loadSettings } from '../config/load.js';
import { openMasterSecret } from '../config/open-files.js';
import { requireRrn } from '../errors/require-rrn.js';
import { readBytes } from '../files/text.js';
import { createKeyring } from '../privacy/keyring.js';
import { readArguments, required } from './command.js';
import { readNumber } from './read-number.js';

export const help = `Usage: fas-claims pseudonym --config FILE

Prints the pseudonym under which the audit log knows a person. The national number comes from standard input.
Of the files that the configuration names, it needs the master secret only.`;

export async function run(args: string[]): Promise<void> {
  const { values } = readArguments(args, { config: { type: 'string' } });
  const keyring = createKeyring(openMasterSecret(loadSettings(required(values.config, '--config FILE')), readBytes));
  console.log(keyring.pseudonym(requireRrn(await readNumber(), 'The input')));
}
