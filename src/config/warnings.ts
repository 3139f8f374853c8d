import { unusedInRedisUrl } from './redis-url.js';
import type { Config } from './schema.js';

/** Names what the settings say without effect. It is harmless, so the service starts all the same. */
export function warningsAbout(config: Config): string[] {
  const { cache, attributeService: fsb, providers, clients, debug, signing } = config;
  const warnings = (cache.redisUrl ? unusedInRedisUrl(cache.redisUrl) : []).map(
    (part) => `In cache.redisUrl, ${part} has no effect.`,
  );
  if (cache.redisUrl && new URL(cache.redisUrl).password && (cache.redisPassword ?? cache.redisPasswordFile)) {
    warnings.push('The password in cache.redisUrl has no effect beside redisPassword or redisPasswordFile.');
  }
  if (fsb.url.startsWith('http:') && (fsb.clientCertFile ?? (fsb.proxyUrl ? undefined : fsb.caFile))) {
    warnings.push('attributeService.url is plain http, so caFile and clientCertFile have no effect.');
  }

  const listed = [
    ...providers.map((provider, index) => [`providers[${index}]`, provider] as const),
    ...clients.map((client, index) => [`clients[${index}]`, client] as const),
  ];
  for (const [name, section] of [
    ['attributeService', fsb] as const,
    ['debug.login', debug?.login] as const,
    ...listed,
  ]) {
    const { pathname = '/', search, hash } = URL.parse(section?.proxyUrl ?? '') ?? {};
    if (pathname !== '/' || search || hash) {
      warnings.push(
        `In ${name}.proxyUrl, all after the port has no effect. It must name the proxy itself, not a PAC file.`,
      );
    }
  }
  for (const [name, { minimumLevel, requireClaims }] of signing ? [] : listed) {
    if (minimumLevel === undefined && Object.keys(requireClaims).length === 0) continue;
    warnings.push(
      `In ${name}, minimumLevel and requireClaims hold for no login, because Keycloak's mapper sends no token. Set the level in Keycloak's FAS login mapper.`,
    );
  }
  return warnings;
}
