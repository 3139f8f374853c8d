import { isIP } from 'node:net';
import { Redis } from 'ioredis';
import { FasClaimsError, messageOf } from '../../lib/errors.js';
import { tlsTrust } from '../../lib/net/trust.js';
import type { Logger } from '../../telemetry/logger.js';
import { redisProblem } from './redis-problems.js';

export interface RedisSettings {
  url: string;
  password?: string;
  /** PEM certificates, trusted in place of Node's built-in authorities. */
  ca?: string[];
}

interface Duties {
  channel: string;
  onMessage(message: string): void;
  /** Runs after each new subscription, since messages may have been missed before it. */
  catchUp(): Promise<void>;
  /** Does all that the service needs of Redis. Only its success ends a failure, since a Redis of no use answers PING too. */
  selfTest(): Promise<void>;
}

export interface RedisConnection {
  /** Runs commands, or rejects with `redis_unavailable`. By default it waits so briefly that a lookup can afford two. */
  run<T>(commands: (redis: Redis) => Promise<T>, timeout?: number): Promise<T>;
  /** Says what the connection is for. Call it once, straight after connecting. */
  use(duties: Duties): void;
  /** Resolves when the first attempt to connect and to run the self-test has ended, well or not. */
  settled: Promise<void>;
  /** Absent while Redis does all that is asked of it. Otherwise the cause, in our words and in Redis's or Node's. */
  readonly failure?: { problem: string; detail: string };
  /** Connects again, with the settings as they are now. */
  reconnect(): void;
  close(): void;
}

const QUICK_TIMEOUT = 100;
/** A connection that is silent for this long after a command is replaced. */
const SOCKET_TIMEOUT = 2000;
/** This also keeps a firewall from forgetting the connection, and finds out soon if it does. */
const PROBE_INTERVAL = 1000;
/** While all is well, one probe in this many is a self-test, and the others are a PING. */
const PROBES_PER_SELF_TEST = 5;
/** A Redis that stays read-only still shows its answers and marks, which constant reconnecting would hide. */
const SEEK_PRIMARY_INTERVAL = 5000;

/** One RESP3 connection carries both the commands and the subscription, so the two cannot fail apart. */
export function connectRedis(settings: () => RedisSettings, logger: Logger): RedisConnection {
  const redis = new Redis({
    ...connectionOptions(settings()),
    protocol: 3,
    connectTimeout: SOCKET_TIMEOUT,
    socketTimeout: SOCKET_TIMEOUT,
    retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
    // The self-test tells more, and this check writes to the console where an ACL forbids INFO.
    enableReadyCheck: false,
    // A command that cannot be sent now fails now, and is never sent later.
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    autoResubscribe: false,
    maxRetriesPerRequest: 0,
    // After a failover the old primary refuses writes; a new connection finds the new one.
    reconnectOnError: (error) => error.message.includes('READONLY') && isTimeToSeekPrimary(),
  });
  let isUp: boolean | undefined;
  let lastFailure = 'not connected yet';
  let duties: Duties | undefined;
  let isSubscribed = false;
  let isInDatabase = false;
  let soughtPrimaryAt = Number.NEGATIVE_INFINITY;
  let probes = 0;
  let probing: Promise<void> | undefined;

  function isTimeToSeekPrimary(): boolean {
    if (performance.now() - soughtPrimaryAt < SEEK_PRIMARY_INTERVAL) return false;
    soughtPrimaryAt = performance.now();
    return true;
  }

  function record(failure?: unknown): void {
    // `run` has recorded its own errors already, with the cause.
    if (failure instanceof FasClaimsError) return;
    if (failure) lastFailure = messageOf(failure);
    if (isUp === !failure) return;
    isUp = !failure;
    if (isUp) logger.info('Redis answers.');
    else logger.warn(`${redisProblem(lastFailure)} This replica goes on with its own memory.`, { cause: lastFailure });
  }

  async function exercise({ channel, catchUp, selfTest }: Duties): Promise<void> {
    const isSelfTestDue = !isUp || !isSubscribed || ++probes % PROBES_PER_SELF_TEST === 0;
    if (!isSubscribed) {
      const connection = redis.stream;
      // ioredis goes on in database 0 if it cannot select the one that was asked for.
      if (redis.options.db) await redis.select(redis.options.db);
      isInDatabase = connection === redis.stream;
      await redis.subscribe(channel);
      await catchUp();
      isSubscribed = connection === redis.stream;
    }
    await (isSelfTestDue ? selfTest() : redis.ping());
  }

  async function probe(): Promise<void> {
    if (redis.status !== 'ready' || !duties) return;
    probing ??= exercise(duties)
      .then(() => record(), record)
      .finally(() => {
        probing = undefined;
      });
    await probing;
  }

  const prober = setInterval(probe, PROBE_INTERVAL).unref();
  const settled = new Promise<void>((resolve) => {
    redis.on('ready', () => {
      // A command of the old connection may never end, so its probe is not waited for.
      [isSubscribed, probing] = [false, undefined];
      probe().then(resolve);
    });
    redis.on('close', () => {
      isInDatabase = false;
    });
    redis.on('error', (error) => resolve(record(error)));
    redis.on('reconnecting', () => resolve(isUp === false ? undefined : record('the connection was closed')));
  });

  async function run<T>(commands: (redis: Redis) => Promise<T>, timeout = QUICK_TIMEOUT): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    try {
      if (redis.status !== 'ready' || !isInDatabase) throw new Error(lastFailure);
      const late = new Promise<never>((_, reject) => {
        // One more turn of the event loop: a busy process must first read an answer that has already arrived.
        timer = setTimeout(() => setImmediate(() => reject(new Error(`no answer within ${timeout} ms`))), timeout);
      });
      return await Promise.race([commands(redis), late]);
    } catch (error) {
      record(error);
      throw new FasClaimsError('redis_unavailable', redisProblem(messageOf(error)), { detail: messageOf(error) });
    } finally {
      clearTimeout(timer);
    }
  }

  return {
    run,
    settled,
    use(given) {
      duties = given;
      redis.on('message', (_, message: string) => given.onMessage(message));
    },
    get failure() {
      return isUp ? undefined : { problem: redisProblem(lastFailure), detail: lastFailure };
    },
    reconnect() {
      Object.assign(redis.options, connectionOptions(settings()));
      redis.disconnect(true);
    },
    close() {
      clearInterval(prober);
      redis.disconnect();
    },
  };
}

function connectionOptions({ url, password, ca }: RedisSettings) {
  const parts = new URL(url);
  const host = parts.hostname.replace(/^\[|\]$/g, '');
  return {
    host,
    port: Number(parts.port || 6379),
    db: Number(parts.pathname.slice(1)) || 0,
    username: decodeURIComponent(parts.username) || undefined,
    password: password ?? (decodeURIComponent(parts.password) || undefined),
    tls: parts.protocol === 'rediss:' ? { ...tlsTrust(ca), servername: isIP(host) ? undefined : host } : undefined,
  };
}
