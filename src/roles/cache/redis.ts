import { isIP } from 'node:net';
import { Redis } from 'ioredis';
import { FasClaimsError, messageOf } from '../../errors/errors.js';
import type { Logger } from '../../telemetry/logger.js';

export interface RedisSettings {
  url: string;
  password?: string;
  /** PEM certificates, trusted in place of Node's built-in authorities. */
  ca?: string[];
}

export interface RedisLink {
  /** Runs commands, or rejects with `redis_unavailable`. By default it waits so briefly that a lookup can afford two. */
  run<T>(commands: (redis: Redis) => Promise<T>, timeout?: number): Promise<T>;
  /** `onConnect` runs after each new subscription, since messages may have been missed before it. */
  subscribe(channel: string, onMessage: (message: string) => void, onConnect: () => Promise<void>): void;
  /** Resolves when the first attempt to connect has ended, well or not. */
  settled: Promise<void>;
  readonly isUp: boolean;
  /** Connects again, with the settings as they are now. */
  reconnect(): void;
  close(): void;
}

const QUICK_TIMEOUT = 100;
/** A connection that is silent for this long after a command is replaced. */
const SOCKET_TIMEOUT = 2000;
const PING_INTERVAL = 1000;

/** One RESP3 connection carries both the commands and the subscription, so the two cannot fail apart. */
export function connectRedis(settings: () => RedisSettings, logger: Logger): RedisLink {
  const redis = new Redis({
    ...connectionOptions(settings()),
    protocol: 3,
    connectTimeout: SOCKET_TIMEOUT,
    socketTimeout: SOCKET_TIMEOUT,
    retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
    // A command that cannot be sent now fails now, and is never sent later.
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    autoResubscribe: false,
    maxRetriesPerRequest: 0,
    // After a failover the old primary refuses writes; a new connection finds the new one.
    reconnectOnError: (error) => error.message.includes('READONLY'),
  });
  let isUp: boolean | undefined;
  let lastFailure = 'not connected yet';
  let subscribed: Promise<unknown> | undefined;
  let subscription = async () => {};

  function record(failure?: unknown): void {
    if (failure) lastFailure = messageOf(failure);
    if (isUp === !failure) return;
    isUp = !failure;
    if (isUp) logger.info('Redis answers.');
    else logger.warn('Redis does not answer: this replica goes on with its own memory.', { cause: lastFailure });
  }

  /** Proves the connection, and makes up for a subscription that failed. */
  async function probe(): Promise<void> {
    if (redis.status !== 'ready') return;
    try {
      subscribed ??= subscription();
      await subscribed;
      // A Redis that is full or read-only still answers PING, so only a write ends a failure.
      await (isUp === false ? redis.set('fas-claims:probe', '', 'PX', 1) : redis.ping());
      record();
    } catch (error) {
      subscribed = undefined;
      record(error);
    }
  }

  const pinger = setInterval(probe, PING_INTERVAL).unref();
  const settled = new Promise<void>((resolve) => {
    redis.on('ready', () => {
      subscribed = undefined;
      probe().then(resolve);
    });
    redis.on('error', (error) => resolve(record(error)));
    redis.on('reconnecting', () => resolve(isUp === false ? undefined : record('the connection was closed')));
  });

  async function run<T>(commands: (redis: Redis) => Promise<T>, timeout = QUICK_TIMEOUT): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    try {
      if (redis.status !== 'ready') throw new Error(lastFailure);
      const late = new Promise<never>((_, reject) => {
        // One more turn of the event loop: a busy process must first read an answer that has already arrived.
        timer = setTimeout(() => setImmediate(() => reject(new Error(`no answer within ${timeout} ms`))), timeout);
      });
      return await Promise.race([commands(redis), late]);
    } catch (error) {
      record(error);
      throw new FasClaimsError('redis_unavailable', 'Redis does not answer.', { detail: messageOf(error) });
    } finally {
      clearTimeout(timer);
    }
  }

  return {
    run,
    settled,
    subscribe(channel, onMessage, onConnect) {
      redis.on('message', (_, message: string) => onMessage(message));
      subscription = () => redis.subscribe(channel).then(onConnect);
    },
    get isUp() {
      return isUp === true;
    },
    reconnect() {
      Object.assign(redis.options, connectionOptions(settings()));
      redis.disconnect(true);
    },
    close() {
      clearInterval(pinger);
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
    tls:
      parts.protocol === 'rediss:'
        ? { ca, rejectUnauthorized: true, servername: isIP(host) ? undefined : host }
        : undefined,
  };
}
