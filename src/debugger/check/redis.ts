import { openRedisSettings } from '../../config/open-files.js';
import type { Config } from '../../config/schema.js';
import { readBytes } from '../../lib/files/text.js';
import type { Scrubber } from '../../lib/privacy/scrub.js';
import { evictionLifetime } from '../../roles/answer.js';
import { connectRedis } from '../../roles/cache/redis.js';
import { redisAdvice } from '../../roles/cache/redis-problems.js';
import { createStore } from '../../roles/cache/store.js';
import { createLogger } from '../../telemetry/logger.js';
import { ok, type Result } from './finding.js';

/** Connects as the service does, which subscribes and tries every script. `/health` reports on the same work. */
export async function checkRedis(url: string, cache: Config['cache'], scrubber: Scrubber): Promise<Result> {
  const settings = openRedisSettings(url, cache, readBytes);
  if (settings.password) scrubber.hide(settings.password);
  const redis = connectRedis(() => settings, createLogger({ level: 'silent', format: 'json', scrubber }));
  try {
    createStore(redis, evictionLifetime(cache));
    await redis.settled;
    const [{ host }, { failure }] = [new URL(url), redis];
    if (!failure) return ok(`${host} keeps answers and used assertion ids, and passes evictions on.`);
    const { problem, detail } = failure;
    return { verdict: 'broken', detail: `${host}: ${problem} (${detail})`, advice: redisAdvice(detail) };
  } finally {
    redis.close();
  }
}
