import { type FsbConnection, openFsbConnection, openRedisSettings } from '../config/open-files.js';
import type { Live } from '../lib/files/watcher.js';
import type { Clients } from '../oidc/clients.js';
import { evictionLifetime } from '../roles/answer.js';
import { createMemoryCache, type MemoryCache } from '../roles/cache/memory.js';
import type { RedisConnection } from '../roles/cache/redis.js';
import type { SharedCache } from '../roles/cache/shared.js';
import { createRoles, type Roles } from '../roles/lookup.js';
import { createFailureStreak, type FailureStreak } from '../roles/outage/failure-streak.js';
import { createOutagePolicy, type OutagePolicy } from '../roles/outage/policy.js';
import { createRoleSource } from '../roles/source.js';
import { type Context, liveConnection, refuseOutOfDate } from './context.js';

export interface RoleParts {
  roles: Roles;
  connection: Live<FsbConnection>;
  memory: MemoryCache;
  policy: OutagePolicy;
  streak: FailureStreak;
  redis?: RedisConnection;
  shared?: SharedCache;
}

export async function buildRoles(context: Context, clients: Clients): Promise<RoleParts> {
  const { config, keyring, metrics, logger, clock } = context;
  const { attributeService: fsb, cache } = config;

  const connection = liveConnection<FsbConnection>(context, 'attributeService', (read, previous) => {
    const next = openFsbConnection(fsb, read);
    refuseOutOfDate(context, next.keyPair, previous?.keyPair);
    refuseOutOfDate(context, next.clientCertificate, previous?.clientCertificate);
    return next;
  });
  const policy = createOutagePolicy({ ...fsb, openFor: context.pace.circuitOpen, clock, logger });
  const streak = createFailureStreak(clock, () => clients.all.map(({ fasIssuer }) => fasIssuer));
  const source = createRoleSource({
    connection: () => connection.current,
    policy,
    streak,
    rules: { ...fsb, conceal: keyring.pseudonym },
    changes: context.changes,
    metrics,
    logger,
    clock,
  });

  const memory = createMemoryCache({ ...cache, clock });
  context.onStop(memory.stop);
  const { redis, shared } = cache.redisUrl
    ? await buildSharedCache(context, cache.redisUrl)
    : ({} as Partial<RoleParts>);
  const roles = createRoles({
    source,
    memory,
    shared,
    lifetimes: cache,
    timeout: fsb.timeout,
    pseudonym: keyring.pseudonym,
    metrics,
    logger,
    clock,
  });
  return { roles, connection, memory, policy, streak, redis, shared };
}

async function buildSharedCache(context: Context, url: string) {
  const [{ connectRedis }, { createStore }, { createSharedCache }] = await Promise.all([
    import('../roles/cache/redis.js'),
    import('../roles/cache/store.js'),
    import('../roles/cache/shared.js'),
  ]);
  const { config, files, keyring, logger, scrubber, clock } = context;

  const settings = files.live('cache', (read) => {
    const opened = openRedisSettings(url, config.cache, read);
    if (opened.password) scrubber.hide(opened.password);
    return opened;
  });
  const redis = connectRedis(() => settings.current, logger);
  settings.onChange(redis.reconnect);
  context.onStop(redis.close);
  const store = createStore(redis, evictionLifetime(config.cache));
  return { redis, shared: createSharedCache({ store, keyring, lifetimes: config.cache, clock }) };
}
