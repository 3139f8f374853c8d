import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { request } from '../../support/caller.js';
import { onCleanup } from '../../support/cleanup.js';
import { folderWith } from '../../support/files.js';
import { buildMapper, KEYCLOAK_VERSION } from '../../support/keycloak/maven.js';
import { startKeycloak } from '../../support/keycloak/server.js';
import { BUYER_CLAIMS } from '../../support/people.js';
import { BIN, ROOT, run, startCli, startServe } from '../../support/processes.js';
import { freePort } from '../../support/servers.js';
import { pythonTool } from '../../support/tools.js';
import { podNetwork } from './support/network.js';
import { outputOf, read } from './support/tools.js';

// Compose itself is not run. Each service's command runs as a process, with links for its volumes.

const compose = parse(read('deploy/compose.yaml'), { merge: true });
const { keys, keycloak, simulator, 'fas-claims': sidecar } = compose.services;
const volumes = folderWith();
for (const name of Object.keys(compose.volumes)) mkdirSync(volumes.path(name));

/** A folder that stands in for the service's root. */
function rootOf(service, edit = (text: string) => text) {
  const root = folderWith();
  for (const [source, target] of service.volumes.map((volume) => volume.split(':'))) {
    mkdirSync(root.path(join(target, '..')), { recursive: true });
    if (source.startsWith('./')) root.write(target, edit(read(join('deploy', source))));
    else symlinkSync(volumes.path(source), root.path(target));
  }
  return root;
}

function makeKeys() {
  const root = rootOf(keys);
  symlinkSync(BIN, root.path('fas-claims'));
  const script = keys.command[0].replace(/ \/(?!dev\/)/g, ` ${root.root}/`);
  const [shell, ...options] = keys.entrypoint;
  return outputOf(shell, [...options, script], { env: { PATH: root.root + delimiter + process.env.PATH } });
}

test('follows the Compose specification, and publishes on loopback only', async () => {
  const check = pythonTool('check-jsonschema==0.39.0', 'check-jsonschema');
  await outputOf(check, ['--builtin-schema=vendor.compose-spec', join(ROOT, 'deploy/compose.yaml')]);
  expect(Object.values(compose.services).flatMap(({ ports = [] }) => ports)).toEqual(['127.0.0.1:8080:8080']);
  expect([sidecar.network_mode, simulator.network_mode]).toEqual(['service:keycloak', 'service:keycloak']);
});

test('makes its keys once, and gives Keycloak one of them', async () => {
  await makeKeys();
  const master = volumes.read('sidecar-secrets/master');
  await makeKeys();
  expect(volumes.read('sidecar-secrets/master')).toBe(master);
  expect(readdirSync(volumes.path('keycloak-secrets'))).toEqual(['callout']);
});

test(`gives the manual's login a token with roles, in Keycloak ${KEYCLOAK_VERSION}`, async () => {
  await makeKeys();
  const port = await freePort();
  const network = await podNetwork({ 'localhost:8080': `127.0.0.1:${port}` });
  await startCli(simulator.command.map(network)).waitFor(/Listening/);
  await startServe(rootOf(sidecar, network).path('etc/fas-claims/fas-claims.yaml'));
  const [, healthCommand, ...healthArgs] = sidecar.healthcheck.test.map(network);
  expect((await run(healthCommand, healthArgs)).code).toBe(0);

  const root = rootOf(keycloak);
  const { KC_SPI_SINGLE_USE_OBJECT__PROVIDER_DEFAULT } = keycloak.environment;
  expect(KC_SPI_SINGLE_USE_OBJECT__PROVIDER_DEFAULT).toBe('fas-claims');
  const { KC_HOSTNAME, KC_SPI_PROTOCOL_MAPPER__FAS_CLAIMS__SECRET_FILE: secretFile } = keycloak.environment;
  const server = await startKeycloak({
    home: folderWith().root,
    port,
    jar: await buildMapper(),
    mapperOptions: { url: network('http://127.0.0.1:8470'), 'secret-file': root.path(secretFile) },
    realmFiles: [root.path('opt/keycloak/data/import/main-realm.json')],
    env: { KC_HOSTNAME: network(KC_HOSTNAME), KC_SPI_SINGLE_USE_OBJECT__PROVIDER_DEFAULT },
  });
  onCleanup(server.stop);

  const [, url, form] = /curl -s (\S+\/token) \\\n +-d '(.*?)'/.exec(read('docs/deployment.md'));
  const login = async () => {
    const { claims, text } = await request(network(url), { method: 'POST', body: new URLSearchParams(form) });
    return claims ?? text;
  };
  await expect.poll(login, { timeout: 60_000, interval: 1000 }).toMatchObject(BUYER_CLAIMS);
});
