import { describe, expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { warningsAbout } from '../../src/config/warnings.js';
import { install } from '../support/installation.js';
import { cli } from '../support/processes.js';
import { startRig } from '../support/rig.js';
import { thrownBy } from '../support/wire.js';

const load = async (config) => loadConfig((await install({ config })).configFile);

describe('redisUrl', () => {
  test.each([
    ['redis://:hunter2@h?ssl=true', 'rediss://'],
    ['redis://h?TLS', 'rediss://'],
    ['rediss://h?ssl=false', 'parameter ssl'],
    ['rediss://h?ssl_cert_reqs=none', 'always verified'],
    ['rediss://h?skip_verify=true', 'always verified'],
    ['redis://h?rejectUnauthorized=true', 'rediss://'],
    ['rediss://h?ssl_ca_certs=/ca.pem', 'redisCaFile'],
    ['redis://h?encrypt=true', 'rediss://'],
    ['redis://h?timeout=5;ssl=true', 'semicolon'],
    ['redis://h,ssl=true', 'comma'],
    ['redis://app:123?a=hunter2@h', '%3F'],
    ['redis://h?defaultDatabase=3', 'as the path'],
    ['redis://h?db=3', 'as the path'],
    ['redis://h/1?db=2', 'as the path'],
    ['redis://h?password=hunter2', 'redisPasswordFile'],
    ['redis://h?username=app', 'before the host'],
    ['redis://h?keyPrefix=test', 'one Redis'],
    ['redis://h?sentinelMasterId=main', 'one Redis'],
    ['redis://h/cache', "database's number"],
    ['redis://h/1/2', "database's number"],
    ['redis://app:123#hunter2@h', '%23'],
    ['redis://app:123/hunter2@h', '%2F'],
    ['redis://app:123?hunter2@h', '%3F'],
  ])('%s is refused, without its password', async (redisUrl, cure) => {
    const { message } = await load({ cache: { redisUrl } }).catch((error) => error);
    expect([message, message?.includes('hunter2')]).toEqual([expect.stringContaining(cure), false]);
  });

  test.each([
    'redis://h/',
    'redis://h/0?keyPrefix=',
    'rediss://h?sslmode=verify-full&tls[servername]=h',
    'rediss://h/2?ssl=true&db=2&ssl_cert_reqs=required&skip_verify=false',
    'redis://h?ssl=false&cluster=false',
    'redis://app:secret@h?username=app&password=secret',
  ])('%s does what it says', async (redisUrl) => {
    expect(warningsAbout(await load({ cache: { redisUrl } }))).toEqual([]);
  });
});

test.each([
  [{ cache: { redisUrl: 'redis://h?family=0' } }, 'the parameter family has no effect'],
  [{ cache: { redisUrl: 'redis://h#main' } }, 'after #'],
  [{ cache: { redisUrl: 'redis://:one@h', redisPassword: 'two' } }, 'password in cache.redisUrl'],
  [{ attributeService: { proxyUrl: 'http://proxy.example.org/proxy.pac' } }, 'attributeService.proxyUrl'],
  [{ attributeService: { clientCertFile: 'fsb.crt', clientKeyFile: 'fsb.key' } }, 'plain http'],
  [{ signing: undefined, clients: [{ id: 'app', minimumLevel: 400 }] }, "the client 'app', minimumLevel"],
  [
    {
      providers: [{ issuer: 'https://sso.example.org', minimumLevel: 400 }],
      clients: [{ id: 'a', public: true }, { id: 'b' }],
    },
    "the client 'b', minimumLevel",
  ],
])('%j gets a warning', async (config, warning) => {
  expect(warningsAbout(await load(config))).toEqual([expect.stringContaining(warning)]);
});

test('the log and check both show a warning', async () => {
  const rig = await startRig({ config: { signing: undefined, clients: [{ id: 'app', minimumLevel: 400 }] } });
  expect(rig.logs()).toContainEqual(
    expect.objectContaining({ level: 'warn', msg: expect.stringContaining('hold for no login') }),
  );
  for (const more of [[], ['--offline']]) {
    expect(await cli(['check', '--config', rig.folder.configFile, ...more])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/warn +config: .*hold for no login/),
    });
  }
});

describe('YAML', async () => {
  const folder = await install();
  const START = `secretFile: master
attributeService: { url: https://fsb.example.org, certFile: fsb.crt, keyFile: fsb.key }
providers: [{ issuer: https://sso.example.org }]
clients:
  - &usual { id: first, secretFile: app }
`;
  const read = (text) => loadConfig(folder.write('own.yaml', text));

  test('a thousand clients may share an anchor', () => {
    const clients = Array.from({ length: 1000 }, (_, n) => `  - { <<: *usual, id: c${n} }\n`);
    expect(read(START + clients.join('')).clients.at(-1)).toMatchObject({ id: 'c999', secretFile: folder.path('app') });
  });

  test.each([
    `---\n${START}---\n`,
    `---\n# made by a template\n---\n${START}...\n`,
    `%YAML 1.2\n---\n${START}listen: { port: !!int 8470 }`,
  ])('an ordinary file is read: %#', (text) => {
    expect(read(text)).toEqual(read(START));
  });

  const level = (n) => `l${n}: &l${n} [${Array(10).fill(n ? `*l${n - 1}` : 'x')}]\n`;
  test.each([
    [`${START}clients: []`, 'line 6: this key stands twice'],
    [`${START}log:\n\tlevel: info`, 'line 7: the line is indented with a tab'],
    [`${START}---\nlog: { level: info }`, 'line 6: a second document'],
    [`${START}  - { id: "C:\\keys" }`, 'backslash'],
    [`${START}  - *unusual`, 'define an alias'],
    [`${START}  - { <<: usual }`, 'the value of <<'],
    [Array.from({ length: 9 }, (_, n) => level(n)).join(''), 'fewer levels'],
    [`a: &a ${'x'.repeat(3000)}\nb: &b [${Array(300).fill('*a')}]\nc: [${Array(100).fill('*b')}]`, 'fewer levels'],
    ['# nothing yet\n', 'attributeService: is missing'],
  ])('a refusal names its cause: %#', (text, cause) => {
    expect(thrownBy(() => read(text)).message).toContain(cause);
  });
});
