import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { checkOffline, loadConfig } from '../../src/config/load.js';
import { folderWith } from '../support/files.js';
import { cli } from '../support/processes.js';
import { serve } from '../support/servers.js';

/** None of the files that these settings name exists. */
const SETTINGS = {
  issuer: 'https://claims.example.org',
  secretFile: 'master',
  signing: { keyFiles: ['signing.pem'] },
  attributeService: { url: 'https://fsb.example.org', certFile: 'fsb.crt', keyFile: 'fsb.key' },
  providers: [{ issuer: 'https://sso.example.org' }],
  clients: [{ id: 'app', secretFile: 'app' }],
};
const fileWith = (changes) => folderWith().write('config.yaml', stringify({ ...SETTINGS, ...changes }));
const check = (changes, env = {}) => cli(['check', '--offline', '--config', fileWith(changes)], { env });

test('it passes without the files, the variables or the peers, and names the variables', async () => {
  const peer = await serve((_, response) => response.end());
  const result = await check({
    attributeService: { ...SETTINGS.attributeService, url: peer.url, timeout: '${FSB_TIMEOUT}' },
    providers: [{ issuer: peer.url }],
    cache: { redisUrl: `redis://127.0.0.1:${peer.port}`, redisPassword: '${REDIS_SECRET}' },
  });
  expect(result).toEqual({
    code: 0,
    stdout: expect.stringMatching(/^ok .* are valid\. .* the values that need FSB_TIMEOUT, REDIS_SECRET\.\n$/),
    stderr: '',
  });
  expect(peer.connections()).toBe(0);
});

test('it exits with 1 and lists every mistake: in a key, a value, a variable that is set, and a relation', async () => {
  const changes = { cahce: {}, log: { level: 'loud' }, listen: { port: '${API_PORT}' }, issuer: undefined };
  const { code, stdout } = await check({ ...changes, management: { port: '${NOT_SET}' } }, { API_PORT: 'eighty' });
  expect(code).toBe(1);
  expect(stdout).toMatch(/cahce.*cache/);
  expect(stdout).toMatch(/log\.level \(line \d+\): must be one of/);
  expect(stdout).toMatch(/listen\.port \(line \d+\): must be a whole number/);
  expect(stdout).toContain('issuer: is missing; signing needs it');
  expect(stdout).not.toContain('management');
});

test('it exits with 1 for a file that is absent, and with 2 without --config', async () => {
  const absent = await cli(['check', '--offline', '--config', folderWith().path('absent.yaml')]);
  expect(absent).toMatchObject({ code: 1, stdout: expect.stringContaining('absent.yaml') });
  expect((await cli(['check', '--offline'])).code).toBe(2);
});

describe('a relation', () => {
  const gate = (more = {}) => ({ gates: [{ name: 'orders', client: 'app', ...more }] });
  const twoProviders = [{ issuer: 'https://a.example.org' }, { issuer: 'https://b.example.org' }];

  // Each row makes settings around one value, and gives a value that breaks the relation.
  describe.each([
    ['plain http', (value) => ({ issuer: 'http://claims.example.org', allowHttp: value }), 'false'],
    ['is for browser', (value) => ({ clients: [{ id: 'a', public: value, origins: ['https://a.example'] }] }), 'false'],
    ['one of the clients', (value) => ({ clients: [{ id: value }], gateway: gate() }), 'other'],
    [
      'one of its audiences',
      (value) => ({ clients: [{ id: 'app', audiences: [value] }], gateway: gate({ audience: 'orders' }) }),
      'other',
    ],
    [
      'exact issuer',
      (value) => ({ providers: [{ issuer: value }], clients: [{ id: 'app', provider: 'https://a.example.org' }] }),
      'https://b.example.org',
    ],
    [
      'whose client',
      (value) => ({
        providers: twoProviders,
        clients: [{ id: 'app', provider: value }],
        gateway: gate({ provider: 'https://a.example.org' }),
      }),
      'https://b.example.org',
    ],
    ['shorter than', (value) => ({ cache: { ttl: value, refreshAhead: '10m' } }), '5m'],
  ])('(%s)', (message, around, breaking) => {
    test('is checked between known values', () => {
      expect(() => checkOffline(fileWith(around(breaking)))).toThrow(message);
    });

    test('is left out where it depends on an unset variable, which still stops a start', () => {
      const file = fileWith(around('${NOT_SET}'));
      expect(checkOffline(file)).toEqual(['NOT_SET']);
      expect(() => loadConfig(file)).toThrow('NOT_SET is not set');
    });
  });

  test('is checked for text that only looks like a variable', () => {
    const file = fileWith({ clients: [{ id: '$${NOT_SET}' }], gateway: gate() });
    expect(() => checkOffline(file)).toThrow('one of the clients');
  });

  test('is checked where no value of the variable could mend it', () => {
    const file = fileWith({ secret: '${NOT_SET}' });
    expect(() => checkOffline(file)).toThrow('cannot stand beside secret');
  });
});
