import { join, relative } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { SUPPLIER } from '../../support/people.js';
import { startPod } from './support/kubelet.js';
import { POD_ADDRESS, podNetwork } from './support/network.js';
import { KEYCLOAK_RECIPES, recipe } from './support/recipes.js';
import { callout, expectCallout, expectExchange } from './support/requests.js';
import { expectRestricted } from './support/restricted.js';
import { startSurroundings } from './support/surroundings.js';
import { parseManifests, read, validateManifests } from './support/tools.js';
import { mountedFiles, named } from './support/volumes.js';

let around: Awaited<ReturnType<typeof startSurroundings>>;
beforeAll(async () => {
  around = await startSurroundings();
});

async function startRecipe(pod, manifests) {
  const network = await podNetwork(around.addresses);
  const cluster = { manifests, secrets: around.secrets, network };
  const { 'fas-claims': sidecar } = await startPod(pod, cluster);
  await expect(
    fetch(`http://${POD_ADDRESS}:${network(8470)}/openapi.json`),
    'the API is on loopback',
  ).rejects.toThrow();

  const [{ spec: monitor }] = parseManifests(read('deploy/monitoring/pod-monitor.yaml'));
  const [{ port, path }] = monitor.podMetricsEndpoints;
  const { containerPort } = named(named(pod.initContainers, 'fas-claims').ports, port);
  const metrics = async () => (await fetch(`http://${POD_ADDRESS}:${network(containerPort)}${path}`)).text();
  const files = mountedFiles(pod.containers[0], pod, cluster);
  return { sidecar, metrics, files, url: network('http://127.0.0.1:8470') };
}

/** The kubelet gives the files to root and the pod's fsGroup. Without one, no container could read them. */
function expectSecretsForGroupOnly(pod) {
  expect(pod.volumes.flatMap(({ secret }) => (secret ? [secret.defaultMode] : []))).toEqual([0o440, 0o440]);
  expect(pod.securityContext.fsGroup).toBeGreaterThan(0);
}

describe.each(KEYCLOAK_RECIPES)('the recipe for $name', ({ pod, providers }) => {
  const [keycloak] = pod.containers;
  const config = recipe('keycloak-config');

  test('makes a valid pod, and adds only restricted containers', async () => {
    await validateManifests([...config, { apiVersion: 'v1', kind: 'Pod', metadata: { name: 'keycloak' }, spec: pod }]);
    expectRestricted(pod, pod.initContainers);
    expectSecretsForGroupOnly(pod);
  });

  test("puts the jar among Keycloak's providers, and makes Keycloak require it", () => {
    // The image writes /providers/fas-claims.jar.
    const written = named(pod.initContainers, 'fas-claims-mapper').volumeMounts[0];
    expect(written.mountPath).toBe('/providers');
    const { mountPath, subPath = '' } = named(keycloak.volumeMounts, written.name);
    const seenAt = join(mountPath, relative(subPath, join(written.subPath ?? '', 'fas-claims.jar')));
    expect(seenAt).toBe(`${providers}/fas-claims.jar`);
    expect(named(keycloak.env, 'KC_SPI_SINGLE_USE_OBJECT__PROVIDER_DEFAULT').value).toBe('fas-claims');
  });

  test('serves Keycloak with the one secret that it sees, and passes its probes while FSB is down', async () => {
    await around.tellFsb({});
    const { sidecar, metrics, files, url } = await startRecipe(pod, config);
    const secretFile = named(keycloak.env, 'KC_SPI_PROTOCOL_MAPPER__FAS_CLAIMS__SECRET_FILE').value;
    expect(Object.keys(files)).toEqual([secretFile]);
    await expectCallout(url, files[secretFile]);

    await around.tellFsb({ fault: 'reset' });
    await expect
      .poll(async () => (await callout(url, files[secretFile], { rrn: SUPPLIER })).text)
      .toContain('circuit_open');
    expect(await metrics()).toContain('fas_claims_circuit_open 1');
    expect(await sidecar.probes()).toEqual({ startup: true, liveness: true });
  });
});

test('a sidecar starts before its provider, which may be the Keycloak that waits for it', async () => {
  const manifests = recipe('application-pod');
  const network = await podNetwork({
    ...around.addresses,
    'https://sso.example.org/realms/main': 'http://127.0.0.1:1',
  });
  const { 'fas-claims': sidecar } = await startPod(manifests[1].spec, { manifests, secrets: around.secrets, network });
  await sidecar.waitFor(/cannot be fetched/);
  expect(await sidecar.probes()).toEqual({ startup: true, liveness: true });
});

test("an application's pod is valid and restricted, and exchanges a token", async () => {
  const manifests = recipe('application-pod');
  const pod = manifests[1].spec;
  await validateManifests(manifests);
  expectRestricted(pod);
  expectSecretsForGroupOnly(pod);

  await around.tellFsb({});
  const { files, url } = await startRecipe(pod, manifests);
  expect(Object.keys(files)).toEqual(['/etc/fas-claims/secrets/client']);
  await expectExchange(url, files['/etc/fas-claims/secrets/client'], around.provider);
});
