import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { folderWith } from '../support/files.js';
import { startFsb } from '../support/fsb.js';
import { install, SECRETS } from '../support/installation.js';
import { BUYER, inventedRrn, reveals } from '../support/people.js';
import { cli, startServe } from '../support/processes.js';
import { startProvider } from '../support/provider.js';
import { serve } from '../support/servers.js';

const provider = await startProvider();
const installed = (fsb, config) => install({ fsbUrl: fsb.url, provider: provider.issuer, config });

test('SIGTERM drains: no longer ready, still serving for the delay, every request answered, exit code 0', async () => {
  const fsb = await startFsb();
  const service = await startServe((await installed(fsb, { listen: { shutdownDelay: '3s' } })).configFile);
  await service.callout();
  const release = fsb.hold();
  const inFlight = Array.from({ length: 20 }, (_, n) => service.callout({ rrn: inventedRrn(n) }));
  await expect.poll(() => fsb.arrived).toBe(21);

  service.child.kill('SIGTERM');
  await expect.poll(async () => (await service.management('/readyz')).status).toBe(503);
  const late = await service.callout();
  expect([late.status, late.headers.get('connection')]).toEqual([200, 'close']);
  await expect
    .poll(() =>
      service.get('/jwks.json').then(
        () => 'open',
        () => 'closed',
      ),
    )
    .toBe('closed');
  await sleep(600);
  release();
  expect((await Promise.all(inFlight)).map(({ status }) => status)).toEqual(Array(20).fill(200));

  const { code, stdout, stderr } = await service.ended;
  const lines = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect([code, stderr, lines.at(-1).msg]).toEqual([0, '', 'Stopped.']);
  expect(lines.filter(({ msg }) => msg === 'audit')).toHaveLength(22);
});

test('a connection that never starts TLS does not hold up the end', async () => {
  const { configFile } = await installed(await startFsb(), {
    listen: { tls: { certFile: 'fsb.crt', keyFile: 'fsb.key' } },
    attributeService: { timeout: '5m' },
  });
  const service = await startServe(configFile);
  await once(
    connect(Number(new URL(service.url).port), '127.0.0.1').on('error', () => {}),
    'connect',
  );
  service.child.kill('SIGTERM');
  expect((await service.ended).code).toBe(0);
});

test('without a reader for its audit log, it gives no claims and ends', async () => {
  const service = await startServe((await installed(await startFsb())).configFile);
  await once(service.child.stdout.destroy(), 'close');
  expect(
    await service.callout().then(
      ({ status }) => status,
      () => 'no reply',
    ),
  ).not.toBe(200);
  expect(await service.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('The log cannot be written') });
});

test('mistakes end it with their list, and without a stack trace', async () => {
  const { configFile } = await install({ config: { cache: { ttl: 5 }, extra: true } });
  const { code, stderr } = await cli(['serve', '--config', configFile]);
  expect(code).toBe(1);
  expect(stderr.trim().split('\n')).toEqual([
    `${configFile} has 2 mistakes:`,
    expect.stringContaining('cache.ttl'),
    expect.stringContaining('extra'),
  ]);
});

test('a port in use is named', async () => {
  const { port } = await serve(() => {});
  const { code, stderr } = await cli([
    'serve',
    '--config',
    (await install({ provider: provider.issuer, config: { management: { port } } })).configFile,
  ]);
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/^management: cannot listen on .* the port is in use[^\n]*\n$/),
  ]);
});

test('plain HTTP beyond loopback is warned of', async () => {
  const warned = async (host) => {
    const service = await startServe(
      (await install({ provider: provider.issuer, config: { listen: { host } } })).configFile,
    );
    service.child.kill('SIGTERM');
    return (await service.ended).stdout.includes('plain HTTP');
  };
  expect([await warned('0.0.0.0'), await warned('127.0.0.1')]).toEqual([true, false]);
});

test('it loads nothing that its configuration does not use', async () => {
  const hooks = folderWith({
    'hooks.mjs': `import { appendFileSync } from 'node:fs';
      export async function load(url, context, next) {
        const loaded = await next(url, context);
        const bundled = String(loaded.source).match(/^\\/\\/ (src|node_modules)\\/.*/gm) ?? [];
        appendFileSync(process.env.LOADED, [url.replace(/.*node_modules/, 'node_modules'), ...bundled, ''].join('\\n'));
        return loaded;
      }`,
    'register.mjs': `import { register } from 'node:module'; register('./hooks.mjs', import.meta.url);`,
  });
  async function loadedBy(name, config) {
    const env = { LOADED: hooks.path(name), NODE_OPTIONS: `--import ${hooks.path('register.mjs')}` };
    const service = await startServe((await installed(await startFsb(), config)).configFile, { env });
    expect((await service.callout()).status).toBe(200);
    const parts = [
      'src/simulator',
      'src/debugger',
      'src/debugger/login',
      'jose',
      'ioredis',
      '@opentelemetry',
      'oidc-provider',
      'xml-crypto',
      'hono',
    ];
    return parts.filter((part) => hooks.read(name).includes(`${part}/`));
  }
  expect(await loadedBy('lean', { issuer: undefined, signing: undefined, debug: undefined })).toEqual(['hono']);
  expect(await loadedBy('full', {})).toEqual(['src/debugger', 'jose', 'hono']);
});

test("traces continue the caller's, through the standard variables, and hold no personal data", async () => {
  const exported = [];
  const collector = await serve(async (request, response) => {
    exported.push({
      path: request.url,
      key: request.headers['x-key'],
      text: Buffer.concat(await request.toArray()).toString(),
    });
    response.end('{}');
  });
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
    OTEL_EXPORTER_OTLP_HEADERS: 'x-key=1',
    OTEL_SERVICE_NAME: 'claims',
  };
  const { configFile } = await installed(await startFsb());
  const [traceId, parentSpanId] = ['4bf92f3577b34da6a3ce929d0e0e4736', '00f067aa0ba902b7'];
  const headers = { traceparent: `00-${traceId}-${parentSpanId}-01`, tracestate: `who=${BUYER}` };
  async function traced(variables) {
    exported.length = 0;
    const service = await startServe(configFile, { env: { ...env, ...variables } });
    await service.exchange(await provider.token(), { client_id: 'app', client_secret: SECRETS.app }, headers);
    service.child.kill('SIGTERM');
    return (await service.ended).stdout;
  }

  expect(await traced({})).toContain(`"traceId":"${traceId}"`);
  const [{ path, key, text }] = exported;
  const [{ resource, scopeSpans }] = JSON.parse(text).resourceSpans;
  const { spans } = scopeSpans[0];
  expect([path, key]).toEqual(['/v1/traces', '1']);
  expect(resource.attributes).toContainEqual({ key: 'service.name', value: { stringValue: 'claims' } });
  expect(spans.map(({ name }) => name).join()).toBe(
    'token,provider,signature,client,number,cache,query,roles,claims,POST /token',
  );
  expect(spans.at(-1)).toMatchObject({ traceId, parentSpanId });
  expect(spans[6]).toMatchObject({ traceId, parentSpanId: spans.at(-1).spanId });
  expect([reveals(text, BUYER), text.includes('eyJ')]).toEqual([false, false]);

  await traced({ OTEL_EXPORTER_OTLP_PROTOCOL: '' });
  expect(exported[0].text).toMatch(/^\n.*POST \/token/s);
  for (const off of [{ OTEL_SDK_DISABLED: 'true' }, { OTEL_TRACES_SAMPLER: 'always_off' }]) {
    await traced(off);
    expect(exported).toEqual([]);
  }
});
