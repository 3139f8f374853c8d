import { messageOf } from '../lib/errors.js';
import { parseMasterSecret } from '../lib/files/secrets.js';
import { isLoopback } from '../lib/net/address.js';
import { checkClientsAndGates } from './check-clients.js';
import { couldBe, type Draft, type Report, reportRepeats } from './draft.js';
import type { Path } from './problems.js';
import type { Config } from './schema.js';

type Settings = Draft<Config>;

/** The rules for settings that depend on each other. */
export function checkRelations(config: Settings, report: Report): void {
  const { attributeService: fsb = {}, cache = {}, debug, providers = [], clients = [] } = config;
  const top = rulesFor(config, [], report);
  top.oneForm('secret', 'secretFile', 'required');
  top.needs('signing', 'issuer');
  top.needs('gateway', 'signing');
  top.refusePlainHttp('issuer');
  try {
    if (config.secret) parseMasterSecret(Buffer.from(config.secret));
  } catch (error) {
    report(['secret'], messageOf(error));
  }

  const service = rulesFor(fsb, ['attributeService'], report);
  service.oneForm('keyPassphrase', 'keyPassphraseFile');
  service.needs('clientCertFile', 'clientKeyFile');
  service.needs('clientKeyFile', 'clientCertFile');
  service.refusePlainHttp('url');

  for (const [index, provider] of providers.entries()) {
    rulesFor(provider, ['providers', index], report).refusePlainHttp('issuer', 'jwksUri');
    if (provider.issuer && provider.issuer === config.issuer) {
      const message = "is this service's own issuer; name the OpenID provider here, and give this service its own URL";
      report(['providers', index, 'issuer'], message);
    }
  }
  reportRepeats(
    providers.map(({ issuer }) => issuer),
    (index) => ['providers', index, 'issuer'],
    report,
  );
  for (const [index, client] of clients.entries())
    rulesFor(client, ['clients', index], report).refusePlainHttp('jwksUri');

  if (config.callout) rulesFor(config.callout, ['callout'], report).oneForm('secret', 'secretFile', 'required');
  if (debug) checkDebug(debug, config.log?.level, report);
  checkCache(cache, report);
  checkClientsAndGates(config, report);
  checkPorts(config, report);
}

function checkCache(cache: NonNullable<Settings['cache']>, report: Report): void {
  const rules = rulesFor(cache, ['cache'], report);
  rules.oneForm('redisPassword', 'redisPasswordFile');
  for (const key of ['redisPassword', 'redisPasswordFile', 'redisCaFile'] as const) rules.needs(key, 'redisUrl');
  if (cache.redisCaFile && cache.redisUrl?.startsWith('redis:')) {
    report(['cache', 'redisUrl'], 'must start with rediss:// when redisCaFile is set');
  }
  const { ttl, refreshAhead } = cache;
  if (typeof ttl === 'number' && refreshAhead && Number(refreshAhead) >= ttl) {
    const span = ttl % 60_000 === 0 ? `${ttl / 60_000}m` : `${ttl / 1000}s`;
    report(['cache', 'refreshAhead'], `must be shorter than cache.ttl (${span}), or every hit would cause a query`);
  }
}

function checkDebug(debug: NonNullable<Settings['debug']>, logLevel: string | undefined, report: Report): void {
  rulesFor(debug, ['debug'], report).oneForm('token', 'tokenFile');
  if (debug.login) {
    if (logLevel === 'silent') {
      report(
        ['log', 'level'],
        'would leave the look-ups of debug.login unaudited; use fatal, which keeps the audit lines',
      );
    }
    const rules = rulesFor(debug.login, ['debug', 'login'], report);
    rules.oneForm('secret', 'secretFile', 'required');
    rules.refusePlainHttp('provider', 'url');
  } else if (debug.token === undefined && debug.tokenFile === undefined) {
    report(['debug', 'tokenFile'], 'is missing; add it, or token, or login');
  }
}

function checkPorts({ listen, management, gateway }: Settings, report: Report): void {
  const taken = new Map<string, string>();
  for (const [name, listener] of Object.entries({ listen, management, 'gateway.listen': gateway?.listen })) {
    if (!listener?.port) continue;
    const address = `${listener.host} ${listener.port}`;
    const other = taken.get(address);
    if (other) report([...name.split('.'), 'port'], `is the same as ${other}.port; give the two listeners a port each`);
    taken.set(address, name);
  }
}

/** The rules that several sections share. */
function rulesFor<Section extends object>(section: Section & { allowHttp?: unknown }, path: Path, report: Report) {
  type Key = keyof Section & string;
  const has = (key: Key) => section[key] !== undefined;
  return {
    /** A secret is given either in the configuration itself or in a file. */
    oneForm(inline: Key, file: Key, need?: 'required'): void {
      if (has(inline) && has(file)) report([...path, file], `cannot stand beside ${inline}; keep one of the two`);
      if (need && !has(inline) && !has(file)) report([...path, file], `is missing; add it, or ${inline}`);
    },
    needs(key: Key, other: Key): void {
      if (has(key) && !has(other)) report([...path, other], `is missing; ${key} needs it`);
    },
    refusePlainHttp(...keys: Key[]): void {
      for (const key of keys) {
        const url = URL.parse(String(section[key]));
        if (url?.protocol !== 'http:' || isLoopback(url.hostname) || couldBe(section.allowHttp, true)) continue;
        report([...path, key], 'is plain http to another machine; use https, or set allowHttp: true beside it');
      }
    },
  };
}
