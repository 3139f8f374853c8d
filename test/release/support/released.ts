import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { buildMapper, CACHE } from '../../support/keycloak/maven.js';
import { run } from '../../support/keycloak/process.js';
import { ROOT } from '../../support/processes.js';

const COMMITS = { '0.1.0': '1677adb', '0.2.0': 'f34d9d2' };

/** The jar and the example's realms of a release, from the repository's history. */
export async function released(version: keyof typeof COMMITS) {
  const folder = join(CACHE, `release-${COMMITS[version]}`);
  const archive = join(folder, 'sources.tar');
  await mkdir(folder, { recursive: true });
  await run('git', ['archive', `--output=${archive}`, COMMITS[version], 'keycloak', 'examples/keycloak'], {
    cwd: ROOT,
  });
  await run('tar', ['-xf', archive, '-C', folder]);
  return {
    jar: await buildMapper(join(folder, 'keycloak')),
    realmFile: (name: string) => join(folder, `examples/keycloak/realms/${name}-realm.json`),
  };
}
