import { join } from 'node:path';
import { issuerUrl } from '../config/schema.js';
import { isLoopback } from '../lib/net/address.js';
import { readArguments, required, usageError } from './command.js';
import { CONFIG_FILE, KEY_MAKERS, starterFiles, writeNewFiles } from './init/files.js';

export const help = `Usage: fas-claims init DIR [--alg RS256|ES256|Ed25519] [--fas ISSUER]

Writes a commented config, the simulator's people, and fresh keys and secrets. It overwrites nothing.

  --alg   The key that signs tokens. Default: RS256, which every JWT library accepts
  --fas   FAS's issuer, if people log in at FAS itself. Default: a Keycloak on this machine`;

const OPTIONS = { alg: { type: 'string', default: 'RS256' }, fas: { type: 'string' } } as const;

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = readArguments(args, OPTIONS, 1);
  const folder = required(positionals[0], 'DIR');
  const algorithms = Object.keys(KEY_MAKERS) as (keyof typeof KEY_MAKERS)[];
  const algorithm = algorithms.find((name) => name === values.alg.replace('EdDSA', 'Ed25519'));
  if (!algorithm) throw usageError(`--alg must be one of: ${algorithms.join(', ')}.`);
  if (values.fas !== undefined) checkIssuer(values.fas);

  const files = await starterFiles(algorithm, { fasIssuer: values.fas?.trim() });
  writeNewFiles(folder, files);

  const inShell = (name: string) =>
    join(folder, name).replace(/^.*[^\w./-].*$/s, (path) => `'${path.replaceAll("'", "'\\''")}'`);
  console.log(`Wrote to ${folder}: ${Object.keys(files).join(', ')}

Next, each in its own terminal:

  fas-claims simulate --people ${inShell('people.yaml')}
  fas-claims serve --config ${inShell(CONFIG_FILE)}
  echo 90.00.00-997.20 | fas-claims lookup --config ${inShell(CONFIG_FILE)} --client demo_client

Then put your own provider and clients in ${CONFIG_FILE}.`);
}

/** Refuses what `serve` would refuse in the file. */
function checkIssuer(issuer: string): void {
  const refusal = (rule: string) => usageError(`--fas ${rule}. Give the issuer exactly as in FAS's ID tokens.`);
  const [mistake] = issuerUrl('https://idp.example.org/fas/oauth2').safeParse(issuer).error?.issues ?? [];
  if (mistake) throw refusal(mistake.message);
  const { protocol, hostname } = new URL(issuer);
  if (protocol === 'http:' && !isLoopback(hostname)) throw refusal('must use https, unless it is on this machine');
}
