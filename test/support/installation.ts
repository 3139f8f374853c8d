import { stringify } from 'yaml';
import { folderWith } from './files.js';
import { certificate, newKey, pem } from './keys.js';

export const ISSUER = 'https://claims.example.org';
export const SECRETS = {
  master: 'master-secret-of-the-tests-with-enough-bytes',
  app: 'secret-of-the-test-client',
  callout: 'secret-of-the-test-callout',
  debug: 'token-of-the-test-debugger',
};

const isSection = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

/** Sections merge, and `undefined` removes a key. */
function merge(base, changes = {}) {
  const entries = Object.entries(changes).map(([key, value]) => [
    key,
    isSection(value) && isSection(base[key]) ? merge(base[key], value) : value,
  ]);
  return { ...base, ...Object.fromEntries(entries) };
}

/** Writes a config with every route on, on free ports, and the files that it names. */
export async function install({
  fsbUrl = 'http://127.0.0.1:1/fsb',
  provider = 'https://sso.example.org',
  config = {},
  files = {},
} = {}) {
  const { cert, key } = await certificate();
  const settings = merge(
    {
      issuer: ISSUER,
      secretFile: 'master',
      log: { level: 'trace' },
      listen: { port: 0 },
      management: { port: 0 },
      signing: { keyFiles: ['signing.pem'] },
      // Generous, so that a busy machine fails no test.
      attributeService: { url: fsbUrl, certFile: 'fsb.crt', keyFile: 'fsb.key', timeout: '20s' },
      providers: [{ issuer: provider }],
      clients: [{ id: 'app', secretFile: 'app', audiences: ['https://api.example.org', 'reports'] }],
      callout: { secretFile: 'callout' },
      debug: { tokenFile: 'debug' },
    },
    config,
  );
  const folder = folderWith({
    ...SECRETS,
    'signing.pem': pem(newKey()),
    'fsb.crt': cert,
    'fsb.key': key,
    'config.yaml': stringify(settings),
    ...files,
  });
  return { ...folder, settings, configFile: folder.path('config.yaml') };
}
