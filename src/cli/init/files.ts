import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { configJsonSchema, SCHEMA_FILE } from '../../config/json-schema.js';
import { FasClaimsError, messageOf } from '../../lib/errors.js';
import { EXAMPLE_PEOPLE } from '../../simulator/example-people.js';
import { selfSignedCertificate } from './certificate.js';
import { type StarterValues, starterConfig } from './config.js';

export const KEY_MAKERS = {
  RS256: () => generateKeyPairSync('rsa', { modulusLength: 2048 }),
  ES256: () => generateKeyPairSync('ec', { namedCurve: 'P-256' }),
  Ed25519: () => generateKeyPairSync('ed25519'),
};

export const CONFIG_FILE = 'fas-claims.yaml';

/** The files of a new installation, by path. */
export async function starterFiles(algorithm: keyof typeof KEY_MAKERS, values?: Partial<StarterValues>) {
  const secret = () => `${randomBytes(32).toString('hex')}\n`;
  const fsb = await selfSignedCertificate('fas-claims for the simulator');
  return {
    [CONFIG_FILE]: starterConfig(values),
    [SCHEMA_FILE]: configJsonSchema(),
    'people.yaml': EXAMPLE_PEOPLE,
    'secrets/.gitignore': '*\n',
    'secrets/master': secret(),
    'secrets/signing.pem': KEY_MAKERS[algorithm]().privateKey.export({ format: 'pem', type: 'pkcs8' }).toString(),
    'secrets/fsb.crt': fsb.cert,
    'secrets/fsb.key': fsb.key,
    'secrets/client': secret(),
    'secrets/callout': secret(),
    'secrets/debug': secret(),
  };
}

/** Writes all of the files, readable by their owner only, or none if one exists. */
export function writeNewFiles(folder: string, files: Record<string, string>): void {
  try {
    const taken = Object.keys(files).filter((name) => lstatSync(join(folder, name), { throwIfNoEntry: false }));
    if (taken.length > 0)
      throw new Error(`it already has ${taken.join(', ')}. Nothing was changed; choose another folder.`);
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true, mode: 0o700 });
      writeFileSync(join(folder, name), content, { flag: 'wx', mode: 0o600 });
    }
  } catch (cause) {
    throw new FasClaimsError('invalid_config', `Cannot write to ${folder}: ${messageOf(cause)}`, { cause });
  }
}
