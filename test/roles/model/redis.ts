import { FasClaimsError } from '../../../src/lib/errors.js';
import type { Store } from '../../../src/roles/cache/store.js';
import type { Timeline } from './timeline.js';

/** One way, in milliseconds. */
export const REDIS_DELAY = 2;

/**
 * What the scripts in `store.ts` do, on the fake clock. `test/interop/redis.test.ts` runs the scripts themselves.
 * As on a real connection, a replica gets its replies and messages in the order in which Redis sent them.
 */
export function createRedis(timeline: Timeline, keepEvictionsFor: number) {
  const values = new Map<string, { value?: Buffer; storedAt: number; expiresAt: number }>();
  const evictions = new Map<string, number>();
  const subscribers = new Set<(key: string) => void>();

  const held = (key: string) => (values.get(key)?.expiresAt > timeline.now() ? values.get(key) : undefined);
  const isKept = (evictedAt: number) => timeline.date() - evictedAt < keepEvictionsFor;
  const markOf = (key: string) => (isKept(evictions.get(key)) ? String(evictions.get(key)) : '');
  const dateOf = (value?: Buffer) => Number(value?.toString('latin1', 1, 14) ?? 0);
  const set = (key: string, keepFor: number, value?: Buffer) =>
    values.set(key, { value, storedAt: timeline.now(), expiresAt: timeline.now() + keepFor });

  /** `onTold` lets the model know from when on this replica must honour an eviction. */
  function connect(onTold: (key: string, evictedAt: number) => void) {
    let socket: object | undefined;
    let listener: Parameters<Store['onEviction']>[0];
    let onNewer: (key: string) => void;

    /** A connection that is cut meanwhile loses the reply, but the command has run. */
    async function call<T>(command: () => T): Promise<T> {
      const used = socket;
      if (used) {
        await timeline.sleep(REDIS_DELAY);
        const reply = command();
        await timeline.sleep(REDIS_DELAY);
        if (socket === used) return reply;
      }
      throw new FasClaimsError('redis_unavailable', 'Redis does not answer.');
    }

    function tell(key: string, evictedAt: number, redisNow?: number) {
      listener(key, redisNow === undefined ? undefined : { evictedAt, redisNow });
      onTold(key, evictedAt - timeline.date() + timeline.now());
    }

    function subscriber(key: string, isNewer = false) {
      const [used, evictedAt] = [socket, evictions.get(key)];
      timeline.after(REDIS_DELAY, () => socket === used && (isNewer ? onNewer(key) : tell(key, evictedAt)));
    }

    const store: Store = {
      get: (key) =>
        call(() => ({
          value: held(key)?.value ?? Buffer.alloc(0),
          evictionMark: markOf(key),
          timeLeft: held(key) && held(key).expiresAt - timeline.now(),
        })),
      put: (key, { value, keepFor, evictionMark, latestDate }) =>
        call(() => {
          const heldDate = dateOf(held(key)?.value);
          const heldIsLater = heldDate > dateOf(value) && heldDate <= latestDate;
          if (!heldIsLater && markOf(key) === evictionMark) set(key, keepFor, value);
        }),
      evict: (key) =>
        call(() => {
          values.delete(key);
          evictions.set(key, timeline.date());
          for (const publishTo of subscribers) publishTo(key);
        }),
      announce: (key) =>
        call(() => {
          for (const publishTo of subscribers) publishTo(key, true);
        }),
      onAnnouncement(given) {
        onNewer = given;
      },
      markOnce: (kind, name, keepFor) =>
        call(() => !held(kind + name) && Boolean(set(kind + name, keepFor))).catch(() => true),
      onEviction(given) {
        listener = given;
      },
    };

    const connection = {
      store,
      /** Since when it has been connected without a break. */
      upSince: Number.POSITIVE_INFINITY,
      cut() {
        socket = undefined;
        connection.upSince = Number.POSITIVE_INFINITY;
        subscribers.delete(subscriber);
      },
      open() {
        socket = {};
        connection.upSince = timeline.now();
        subscribers.add(subscriber);
        call(() => ({ recent: [...evictions].filter(([, at]) => isKept(at)), redisNow: timeline.date() })).then(
          ({ recent, redisNow }) => recent.map(([key, evictedAt]) => tell(key, evictedAt, redisNow)),
          () => {},
        );
      },
    };
    return connection;
  }

  return { connect, held, loseAnswers: () => values.clear() };
}
