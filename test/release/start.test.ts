// Set-ups with which Keycloak must not start.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { KEYCLOAK_RECIPES } from '../interop/deploy/support/recipes.js';
import { folderWith } from '../support/files.js';
import { buildMapper } from '../support/keycloak/maven.js';
import { freePorts, run } from '../support/keycloak/process.js';
import { installKeycloak, spiOption, startKeycloak } from '../support/keycloak/server.js';

test("the recipes' option stops a Keycloak without the jar", async () => {
  const { root: home } = folderWith();
  await installKeycloak({ home });
  const variables: { name: string; value: string }[] = KEYCLOAK_RECIPES[0].pod.containers[0].env;
  const env = Object.fromEntries(variables.map(({ name, value }) => [name, value]));
  // It has no hostname either, so it could never come to listen.
  const start = run(join(home, 'bin/kc.sh'), ['start', '--db=dev-file'], { env });
  await expect(start).rejects.toThrow(/Failed to find provider fas-claims for single-?use-?object/i);
});

test("naming the jar's store as the only one stops Keycloak, with the cure", async () => {
  const { port } = await freePorts('port');
  const args = [`${spiOption('single-use-object', 'provider')}=fas-claims`];
  const start = startKeycloak({ home: folderWith().root, port, jar: await buildMapper(), mapperOptions: {}, args });
  await expect(start).rejects.toThrow(/Use spi-single-use-object--provider-default=fas-claims/);
});
