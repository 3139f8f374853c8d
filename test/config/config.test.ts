import { createPrivateKey, generateKeyPairSync, X509Certificate } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { parseCertificates, parsePrivateKey } from '../../src/lib/files/pem.js';
import { parseMasterSecret, parseSecrets } from '../../src/lib/files/secrets.js';
import { SAVED_AS } from '../support/files.js';
import { install, SECRETS } from '../support/installation.js';
import { certificate, newKey, pem } from '../support/keys.js';
import { thrownBy } from '../support/wire.js';

const folder = await install();
const MINIMAL = `# Société €
secretFile: master
attributeService: { url: https://fsb.example.org/x, certFile: fsb.crt, keyFile: fsb.key }
providers:
  - issuer: https://sso.example.org
clients:
  - id: société’s €
`;
const load = (text, env = {}) => loadConfig(folder.write('own.yaml', text), env);
const mistakes = (work) => thrownBy(work).message.split('\n  - ').slice(1);

test("the defaults are the contract's, and paths are relative to the file", () => {
  expect(load(MINIMAL)).toMatchObject({
    secretFile: folder.path('master'),
    log: { level: 'info' },
    listen: { host: '127.0.0.1', port: 8470 },
    management: { host: '127.0.0.1', port: 8471 },
    attributeService: { timeout: 2000, signatureAlgorithm: 'rsa-sha256', signToken: false },
    cache: { ttl: 300_000, staleIfError: 0 },
    providers: [{ rrnClaim: ['egovNRN'] }],
    clients: [{ id: 'société’s €', public: false }],
  });
});

test.each(Object.keys(SAVED_AS))('a file saved with %s reads like a clean one', (way) => {
  expect(load(SAVED_AS[way](MINIMAL))).toEqual(load(MINIMAL));
});

test('JSON works, with tabs, numbers and null', () => {
  const json = JSON.stringify({ ...folder.settings, debug: null }, null, '\t');
  expect(load(json)).toEqual({ ...loadConfig(folder.configFile), debug: undefined });
});

test('the environment fills in text and numbers, anywhere, and cannot add structure', () => {
  const text = `${MINIMAL}    secret: \${SECRET}\n    fasIssuer: "a-\${PORT}-$\${PORT}" # \${UNSET}\nlisten: { port: \${PORT} }`;
  expect(load(text, { PORT: '9000', SECRET: 'x", public: true # ${PORT}\n' })).toMatchObject({
    listen: { port: 9000 },
    clients: [{ secret: 'x", public: true # ${PORT}', fasIssuer: 'a-9000-${PORT}', public: false }],
  });
});

test('a line in another encoding leaves the others whole', () => {
  expect(load(Buffer.concat([Buffer.from('# é\n', 'latin1'), Buffer.from(MINIMAL)]))).toEqual(load(MINIMAL));
});

test('origins are read as a browser sends them', () => {
  const { origins } = load(
    `${MINIMAL}    public: true\n    origins: [HTTPS://App.example.org:443/, capacitor://localhost]`,
  ).clients[0];
  expect(origins).toEqual(['https://app.example.org', 'capacitor://localhost']);
});

test('values stay as they were written', () => {
  expect(load(`${MINIMAL}  - { id: no, secret: 0123e4 }`).clients[1]).toMatchObject({ id: 'no', secret: '0123e4' });
});

test('every mistake is reported at once, with its key, its line and a remedy', () => {
  const text = `secretFile: absent
listen: { prot: 1, port: 70000 }
signing: { keyFiles: [fsb.crt], lifetime: 300 }
attributeService:
  url: http://fsb.example.org
  certFile: fsb.crt
providers: [{ issuer: sso.example.org }]
clients:
  - { id: a, secret: "\${UNSET}", public: true }
  - { id: a, provider: https://other.example.org }
callout: {}
`;
  expect(mistakes(() => load(text))).toEqual(
    [
      'issuer: is missing; signing needs it',
      'absent does not exist; correct the path',
      'listen.port (line 2): must be a whole number from 0 to 65535',
      'listen.prot (line 2): is an unknown key; did you mean port?',
      'signing.lifetime (line 3): must be a duration',
      'signing.keyFiles[0] (line 3): the file holds no readable private key',
      'attributeService.keyFile (line 5): is missing; add it',
      'attributeService.url (line 5): is plain http to another machine; use https, or set allowHttp',
      'providers[0].issuer (line 7): must be a URL such as',
      'clients[0].secret (line 9): the environment variable UNSET is not set',
      'clients[0].public (line 9): cannot stand beside secret',
      'clients[1].provider (line 10): must be the exact issuer',
      'clients[1].id (line 10): is listed twice',
      'callout.secretFile (line 11): is missing',
    ].map((part) => expect.stringContaining(part)),
  );
});

test.each([
  [{ secretFile: undefined, secret: 'short' }, {}, 'secret (line', 'needs 32 or more'],
  [{ secret: SECRETS.master }, {}, 'secretFile', 'cannot stand beside secret'],
  [{}, { callout: `# the callout's secret\n${SECRETS.callout}` }, 'callout.secretFile', 'remove comments'],
  [{}, { callout: `${SECRETS.callout}\nDF8=` }, 'callout.secretFile', 'wrapped'],
  [{ debug: { tokenFile: undefined, token: '${TOKEN:-}' } }, {}, 'debug.token', 'only ${NAME}'],
  [{ cache: { redisUrl: 'redis://:50%off@127.0.0.1' } }, {}, 'cache.redisUrl', '%25'],
  [{ attributeService: { proxyUrl: 'http://a:%ff@127.0.0.1' } }, {}, 'attributeService.proxyUrl', '%25'],
  [{ issuer: 'https://claims.example.org/é' }, {}, 'issuer', 'letters, digits'],
  [{}, { callout: '\n' }, 'callout.secretFile', 'empty'],
  [{}, { 'fsb.key': pem(newKey('RS256')) }, 'attributeService.keyFile', 'does not belong to the certificate'],
  [
    {},
    { 'signing.pem': pem(generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey) },
    'signing.keyFiles[0]',
    '2048',
  ],
  [{}, { 'fsb.crt': Buffer.from('feedfeed00000002', 'hex') }, 'attributeService.certFile', 'keytool -importkeystore'],
  [{}, { 'fsb.key': Buffer.from('308209e1020103', 'hex') }, 'attributeService.keyFile', 'openssl pkcs12 -in'],
  [{ attributeService: { clientCertFile: 'fsb.crt' } }, {}, 'attributeService.clientKeyFile', 'is missing'],
  [{ attributeService: { url: 'http://127.0.0.1.example.org' } }, {}, 'attributeService.url', 'plain http'],
  [{ issuer: 'https://sso.example.org' }, {}, 'providers[0].issuer', 'own issuer'],
  [{ signing: { copyClaims: ['roles'] } }, {}, 'signing.copyClaims[0]', 'cannot be copied'],
  [{ clients: [{ id: 'a', public: true, origins: ['*'] }] }, {}, 'clients[0].origins[0]', 'wildcard'],
  [
    { providers: [{ issuer: 'https://a.example.org' }, { issuer: 'https://b.example.org' }] },
    {},
    'clients[0].provider',
    'one of the providers',
  ],
  [{ clients: { id: 'a' } }, {}, 'clients', 'must be a list'],
  [{ listen: { port: 8471 }, management: undefined }, {}, 'management.port', 'same as listen.port'],
])('mistake %#', async (config, files, key, cause) => {
  const { configFile } = await install({ config, files });
  const [only, ...others] = mistakes(() => loadConfig(configFile));
  expect([only.startsWith(key), only, others]).toEqual([true, expect.stringContaining(cause), []]);
});

test('plain http elsewhere needs allowHttp', async () => {
  const { configFile } = await install({
    fsbUrl: 'http://fsb.example.org',
    config: { attributeService: { allowHttp: true } },
  });
  expect(loadConfig(configFile).attributeService.url).toBe('http://fsb.example.org');
});

test.each([
  '"hunter2',
  '!hunter2',
  '*hunter2',
  '@hunter2',
  '|hunter2',
  '"hunter2\\q"',
  'hunter2: x: y',
  '[hunter2',
  '&hunter2 [*hunter2]',
])('the broken YAML %s is reported without the secret', (secret) => {
  const { code, message } = thrownBy(() => load(`${MINIMAL}    secret: ${secret}\n`));
  expect([code, message.includes('hunter2'), message.includes('quotes')]).toEqual(['invalid_config', false, true]);
});

describe('keys and secrets as people save them', async () => {
  const { cert, key } = await certificate();
  const privateKey = createPrivateKey(key);
  const forms = {
    ...SAVED_AS,
    'text around': (text) => Buffer.from(`Bag Attributes\n  friendlyName: x\n${text}\nsent by mail`),
    indentation: (text) => Buffer.from(text.replace(/^/gm, '    ')),
    'one line': (text) => Buffer.from(text.replaceAll('\n', ' ')),
    'key and certificate together': () => Buffer.from(key + cert),
  };

  test.each(Object.keys(forms))('PEM with %s', (way) => {
    expect(parsePrivateKey(forms[way](key)).equals(privateKey)).toBe(true);
    expect(parseCertificates(forms[way](cert)).map(String)).toEqual([cert]);
  });

  test('PKCS#1, SEC 1 and DER', () => {
    const curve = newKey();
    expect(parsePrivateKey(Buffer.from(privateKey.export({ format: 'pem', type: 'pkcs1' }))).equals(privateKey)).toBe(
      true,
    );
    expect(parsePrivateKey(Buffer.from(curve.export({ format: 'pem', type: 'sec1' }))).equals(curve)).toBe(true);
    expect(parsePrivateKey(privateKey.export({ format: 'der', type: 'pkcs8' })).equals(privateKey)).toBe(true);
    expect(parsePrivateKey(privateKey.export({ format: 'der', type: 'pkcs1' })).equals(privateKey)).toBe(true);
    expect(parseCertificates(new X509Certificate(cert).raw).map(String)).toEqual([cert]);
  });

  test('an encrypted key says what it needs', () => {
    const locked = Buffer.from(
      privateKey.export({ format: 'pem', type: 'pkcs8', cipher: 'aes-256-cbc', passphrase: 'open' }),
    );
    expect(() => parsePrivateKey(locked)).toThrow('keyPassphraseFile');
    expect(() => parsePrivateKey(locked, 'wrong')).toThrow('does not open');
  });

  test.each(Object.keys(SAVED_AS))('a secret with %s', (way) => {
    const secret = `${SECRETS.master}é€`;
    expect(parseSecrets(SAVED_AS[way](`${secret}\n`))).toEqual([secret]);
    expect(parseMasterSecret(SAVED_AS[way](`${secret}\n`))).toEqual(Buffer.from(secret));
  });

  test('a binary master secret is taken byte for byte', () => {
    const bytes = Buffer.from(Array.from({ length: 32 }, (_, index) => (index * 47 + 10) % 256));
    expect(parseMasterSecret(bytes)).toEqual(bytes);
  });
});
