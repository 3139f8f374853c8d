import { openRedisSettings } from '../../config/open-files.js';
import type { Config } from '../../config/schema.js';
import { asFasClaimsError } from '../../errors/errors.js';
import { readBytes } from '../../files/text.js';
import type { Scrubber } from '../../privacy/scrub.js';
import { connectRedis } from '../../roles/cache/redis.js';
import { createLogger } from '../../telemetry/logger.js';

import { ok, type Result } from './finding.js';

export async function checkRedis(url: string, cache: Config['cache'], scrubber: Scrubber): Promise<Result> {
  const settings = openRedisSettings(url, cache, readBytes);
  if (settings.password) scrubber.hide(settings.password);
  const redis = connectRedis(() => settings, createLogger({ level: 'silent', format: 'json', scrubber }));
  try {
    await redis.settled;
    // A script, a write and a message, as the cache needs them.
    const probe = "redis.call('SET', KEYS[1], '', 'PX', 1000); redis.call('PUBLISH', KEYS[1], '')";
    await redis.run((client) => client.eval(probe, 1, 'fas-claims:check'), 2000);
    return ok(`${new URL(url).host} answers, and takes writes.`);
  } catch (error) {
    const advice =
      'Check cache.redisUrl, the password and redisCaFile. The user needs the keys and channels fas-claims:*.';
    return { verdict: 'broken', detail: `${new URL(url).host}: ${asFasClaimsError(error).detail}`, advice };
  } finally {
    redis.close();
  }
}
