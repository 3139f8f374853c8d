import { parseMasterSecret } from '../lib/files/secrets.js';
import { isLoopback } from '../lib/net/address.js';
import { checkClientsAndGates } from './check-clients.js';
import { parseDuration } from './fields.js';
import { type RawSetting, reportRepeats } from './raw-setting.js';
import { DEFAULT_TTL } from './schema.js';

/** Checks the settings that depend on each other. */
export function checkRelations(config: RawSetting): void {
  const fsb = config.at('attributeService');
  const cache = config.at('cache');

  oneForm(config, 'secret', 'required');
  const master = config.at('secret').text;
  if (master) config.at('secret').attempt(() => parseMasterSecret(Buffer.from(master)));
  if (config.at('callout').exists) oneForm(config.at('callout'), 'secret', 'required');
  if (config.at('debug').exists) checkDebug(config.at('debug'), config.at('log').at('level'));
  oneForm(fsb, 'keyPassphrase');
  oneForm(cache, 'redisPassword');

  needs(config, 'signing', 'issuer');
  needs(config, 'gateway', 'signing');
  needs(fsb, 'clientCertFile', 'clientKeyFile');
  needs(fsb, 'clientKeyFile', 'clientCertFile');
  for (const key of ['redisPassword', 'redisPasswordFile', 'redisCaFile']) needs(cache, key, 'redisUrl');
  if (cache.at('redisCaFile').exists && cache.at('redisUrl').text?.startsWith('redis:')) {
    cache.at('redisUrl').report('must start with rediss:// when redisCaFile is set');
  }

  checkRefreshAhead(cache);

  refusePlainHttp(config, 'issuer');
  refusePlainHttp(fsb, 'url');
  checkProviders(config);
  for (const client of config.at('clients').items) refusePlainHttp(client, 'jwksUri');
  checkClientsAndGates(config);
  checkPorts(config);
}

function checkPorts(config: RawSetting): void {
  const listeners = [
    { name: 'listen', setting: config.at('listen'), usualPort: '8470' },
    { name: 'management', setting: config.at('management'), usualPort: '8471' },
    ...(config.at('gateway').exists
      ? [{ name: 'gateway.listen', setting: config.at('gateway').at('listen'), usualPort: '8473' }]
      : []),
  ];
  const taken = new Map<string, string>();
  for (const { name, setting, usualPort } of listeners) {
    const port = setting.at('port').text ?? usualPort;
    const address = `${setting.at('host').text ?? '127.0.0.1'} ${port}`;
    const other = taken.get(address);
    if (other && port !== '0')
      setting.at('port').report(`is the same as ${other}.port; give the two listeners a port each`);
    taken.set(address, name);
  }
}

function checkRefreshAhead(cache: RawSetting): void {
  const ttl = cache.at('ttl').text ?? DEFAULT_TTL;
  const ahead = parseDuration(cache.at('refreshAhead').text ?? '0');
  if (ahead && ahead >= (parseDuration(ttl) ?? Number.POSITIVE_INFINITY)) {
    cache.at('refreshAhead').report(`must be shorter than cache.ttl (${ttl}), or every hit would cause a query`);
  }
}

function checkDebug(debug: RawSetting, logLevel: RawSetting): void {
  const login = debug.at('login');
  oneForm(debug, 'token');
  if (login.exists) {
    if (logLevel.text?.toLowerCase() === 'silent') {
      logLevel.report('would leave the look-ups of debug.login unaudited; use fatal, which keeps the audit lines');
    }
    oneForm(login, 'secret', 'required');
    refusePlainHttp(login, 'provider');
    refusePlainHttp(login, 'url');
  } else if (!debug.at('token').exists && !debug.at('tokenFile').exists) {
    debug.at('tokenFile').report('is missing; add it, or token, or login');
  }
}

function checkProviders(config: RawSetting): void {
  const providers = config.at('providers').items;
  reportRepeats(providers.map((provider) => provider.at('issuer')));
  for (const provider of providers) {
    refusePlainHttp(provider, 'issuer');
    refusePlainHttp(provider, 'jwksUri');
    const issuer = provider.at('issuer');
    if (issuer.text && issuer.text === config.at('issuer').text) {
      issuer.report("is this service's own issuer; name the OpenID provider here, and give this service its own URL");
    }
  }
}

/** A secret is given either in the configuration itself or in a file. */
function oneForm(section: RawSetting, key: string, need?: 'required'): void {
  const [inline, file] = [section.at(key), section.at(`${key}File`)];
  if (inline.exists && file.exists) file.report(`cannot stand beside ${key}; keep one of the two`);
  if (need && !inline.exists && !file.exists) file.report(`is missing; add it, or ${key}`);
}

function needs(section: RawSetting, key: string, other: string): void {
  if (section.at(key).exists && !section.at(other).exists) section.at(other).report(`is missing; ${key} needs it`);
}

function refusePlainHttp(section: RawSetting, key: string): void {
  const url = URL.parse(section.at(key).text ?? '');
  if (url?.protocol === 'http:' && !isLoopback(url.hostname) && !section.at('allowHttp').couldBeTrue) {
    section.at(key).report('is plain http to another machine; use https, or set allowHttp: true beside it');
  }
}
