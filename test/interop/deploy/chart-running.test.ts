import { decodeJwt } from 'jose';
import { Agent } from 'undici';
import { beforeAll, expect, test } from 'vitest';
import { BUYER, BUYER_CLAIMS } from '../../support/people.js';
import { startRedis } from '../../support/redis.js';
import { render, SETUPS } from './support/chart.js';
import { startContainer, startPod } from './support/kubelet.js';
import { POD_ADDRESS, podNetwork } from './support/network.js';
import { callout, expectCallout, expectExchange } from './support/requests.js';
import { startSurroundings } from './support/surroundings.js';
import { helm } from './support/tools.js';
import { named } from './support/volumes.js';

const PROVIDER = 'https://sso.example.org/realms/main';

let around: Awaited<ReturnType<typeof startSurroundings>>;
let redis: Awaited<ReturnType<typeof startRedis>>;
beforeAll(async () => {
  helm();
  around = await startSurroundings();
  redis = await startRedis(['--requirepass', 'password-of-redis']);
});

async function install(setup: string, values = {}) {
  const { manifests, find, template } = await render(setup, values);
  const network = await podNetwork({
    ...around.addresses,
    'redis://redis.example.org:6379': redis.url,
    'claims.example.org': POD_ADDRESS,
    'fas-claims.identity.svc': POD_ADDRESS,
  });
  const { 'fsb.crt': cert, 'fsb.key': key, ...others } = around.files;
  const apart = { 'fas-claims': others, 'fas-claims-fsb': { 'fsb.crt': cert, 'fsb.key': key } };
  const secrets = {
    ...around.secrets,
    ...(setup === 'full' && apart),
    redis: { password: 'password-of-redis' },
    names: { 'names.csv': 'id,name\n0999000129,Example\n' },
  };
  const cluster = { manifests, secrets, network };
  const containers = await startPod(template.spec, cluster);

  function urlOf(servicePort: string) {
    const { appProtocol, targetPort } = named(find('Service').spec.ports, servicePort);
    const { containerPort } = named(template.spec.containers[0].ports, targetPort);
    return `${appProtocol}://${POD_ADDRESS}:${network(containerPort)}`;
  }
  const { spec } = find('Pod');
  const helmTest = () => startContainer(spec.containers[0], spec, cluster).ended;
  return { service: containers['fas-claims'], find, urlOf, helmTest };
}

test.each(SETUPS)('ci/%s-values.yaml starts, answers its probes, serves and passes helm test', async (setup) => {
  const { service, urlOf, helmTest } = await install(setup);
  expect(await service.probes()).toEqual({ startup: true, readiness: true, liveness: true });
  expect(urlOf('api')).toMatch(setup === 'simulator' ? /^http:/ : /^https:/);
  await expectCallout(urlOf('api'), around.files.callout, { ca: around.listener.ca });
  const { code, stdout, stderr } = await helmTest();
  expect(code, stdout + stderr).toBe(0);
  expect(stdout).toContain(setup === 'simulator' ? 'TELEMARC_PUBLIC_BUYER' : 'Every link works.');
});

test('exchanges a token, shows the ServiceMonitor its metrics, and serves on while it stops', async () => {
  const values = { tls: { enabled: false }, config: { listen: { shutdownDelay: '5m' } } };
  const { service, find, urlOf } = await install('full', values);
  await expectExchange(urlOf('api'), around.files.client, around.provider);
  const [{ port, path }] = find('ServiceMonitor').spec.endpoints;
  await expect.poll(async () => (await fetch(urlOf(port) + path)).text()).toContain('fas_claims_redis_up 1');

  service.child.kill('SIGTERM');
  await expect.poll(service.probes).toMatchObject({ readiness: false, liveness: true });
  await expectCallout(urlOf('api'), around.files.callout);
});

test('a gate answers over TLS through the Service, and helm test asks it', async () => {
  const { urlOf, helmTest } = await install('gateway');
  const headers = { authorization: `Bearer ${await around.provider.token({ aud: 'demo_client' })}` };
  const dispatcher = new Agent({ connect: { ca: around.listener.ca } });
  const ask = () => fetch(`${urlOf('gateway')}/orders`, { headers, dispatcher });
  await expect.poll(async () => (await ask()).status).toBe(200);
  expect(decodeJwt((await ask()).headers.get('authorization').slice('Bearer '.length))).toMatchObject(BUYER_CLAIMS);
  expect((await helmTest()).stdout).toContain(`ok ${urlOf('gateway')}/orders`);
});

test('the service takes the optional settings, and a names file from a volume of its own', async () => {
  const values = {
    config: {
      listen: { idleTimeout: '10m' },
      attributeService: { rolesWithoutOrganization: 'keep', verbatimAttributes: ['NIHII'] },
      cache: { refreshAhead: '30s' },
      organizations: { namesFile: '../names/names.csv' },
      providers: [{ issuer: PROVIDER, rrnClaim: ['egovNRN', 'sub'], requireClaims: { acr: [450, 500] } }],
      clients: [{ id: 'demo_client', requireClaims: {}, accessTokenAudience: 'orders-api' }],
      debug: {
        login: {
          provider: PROVIDER,
          clientId: 'fas-claims-debug',
          secretFile: 'secrets/debug',
          url: 'https://claims.example.org/debug',
          requireClaims: { '/realm_access/roles': ['helpdesk'] },
        },
      },
    },
    extraVolumes: [{ name: 'names', secret: { secretName: 'names' } }],
    extraVolumeMounts: [{ name: 'names', mountPath: '/etc/names' }],
  };
  const { provider } = around;
  provider.discovery = {
    authorization_endpoint: `${provider.issuer}/auth`,
    token_endpoint: `${provider.issuer}/token`,
  };
  const { urlOf, helmTest } = await install('keycloak', values);
  await expectCallout(urlOf('api'), around.files.callout, { ca: around.listener.ca });
  const { code, stdout, stderr } = await helmTest();
  expect(code, stdout + stderr).toBe(0);
});

test("the simulator serves the values' people", async () => {
  const people = `people:\n  - rrn: ${BUYER}\n    roles: [{ role: OWN_ROLE, organization: 0999.000.129 }]\n`;
  const { urlOf } = await install('simulator', { simulator: { people } });
  await expect.poll(async () => (await callout(urlOf('api'), around.files.callout)).body.roles).toEqual(['OWN_ROLE']);
});

test('helm test fails when the lookup does, and when nothing answers', async () => {
  const people = `people: [{ rrn: ${BUYER}, fault: business }]`;
  const { service, helmTest } = await install('simulator', { simulator: { people } });
  expect(await helmTest()).toMatchObject({ code: 1, stderr: expect.stringMatching(/FAILED \S+\/v1\/claims: 50/) });
  service.child.kill('SIGKILL');
  await service.ended;
  expect(await helmTest()).toMatchObject({ code: 1, stderr: expect.stringContaining('ECONNREFUSED') });
});

test('helm test fails when FSB cannot be reached, while the pods stay ready', async () => {
  const url = 'https://127.0.0.1:8472/nothing-listens';
  const { service, helmTest } = await install('keycloak', { config: { attributeService: { url } } });
  expect(await helmTest()).toMatchObject({ code: 1, stdout: expect.stringContaining('1 link broken') });
  expect(await service.probe('readiness')).toBe(true);
});
