import { setTimeout as sleep } from 'node:timers/promises';
import { callerOf } from '../../test/support/caller.js';

const FAULT = 9000;
/** After a fault the run waits until every replica reports UP, but at least the first time and at most the second. */
const [SHORTEST_RECOVERY, LONGEST_RECOVERY] = [6000, 15_000];
const CALM = 2000;

/**
 * The run's script. `fails` says that requests may fail in a phase; `fsb` that a stale answer is allowed; `evictions`
 * that every replica can be reached, so that an eviction must hold. After each fault and its recovery comes a calm
 * spell in which none of that is allowed.
 */
export function phasesOf({ fsb, redis, provider, replicas: [, second, third] }, rotation: Set<unknown>) {
  const statusOf = async (replica) => (await callerOf(replica).management('/health')).body.status;
  async function recovery() {
    const end = performance.now() + LONGEST_RECOVERY;
    await sleep(SHORTEST_RECOVERY);
    const isUp = async () => (await Promise.all([...rotation].map(statusOf))).every((status) => status === 'UP');
    while (performance.now() < end && !(await isUp())) await sleep(250);
  }
  const during = (start, end) => async () => {
    await start();
    await sleep(FAULT);
    await end();
    await recovery();
  };
  // As a load balancer does, it takes a moment to notice.
  const without = (replica, stop, resume) =>
    during(
      async () => {
        const stopped = stop();
        await sleep(300);
        rotation.delete(replica);
        await stopped;
      },
      async () => {
        await resume();
        rotation.add(replica);
      },
    );
  async function drain() {
    const { code } = await third.terminate();
    if (code !== 0) throw new Error(`A draining replica ended with ${code}`);
  }
  const killAll = () => Promise.all([fsb, redis, provider, second].map(({ kill }) => kill()));
  async function restartAll() {
    await second.restart();
    await Promise.all([fsb, redis, provider].map(({ restart }) => restart()));
  }

  const faults = [
    { name: 'FSB killed', fails: true, fsb: true, evictions: true, run: during(fsb.kill, fsb.restart) },
    { name: 'FSB frozen', fails: true, fsb: true, evictions: true, run: during(fsb.freeze, fsb.thaw) },
    { name: 'Redis frozen', run: during(redis.freeze, redis.thaw) },
    { name: 'Redis killed', run: during(redis.kill, redis.restart) },
    { name: 'Provider frozen', evictions: true, run: during(provider.freeze, provider.thaw) },
    { name: 'Provider killed', evictions: true, run: during(provider.kill, provider.restart) },
    { name: 'Replica frozen', fails: true, run: without(second, second.freeze, second.thaw) },
    { name: 'Replica killed', fails: true, evictions: true, run: without(second, second.kill, second.restart) },
    { name: 'Replica drained (SIGTERM)', evictions: true, run: without(third, drain, third.restart) },
    { name: 'All four killed at once', fails: true, fsb: true, run: without(second, killAll, restartAll) },
  ];
  const calm = { name: 'No fault', evictions: true, run: () => sleep(CALM) };
  return [calm, ...faults.flatMap((fault) => [fault, calm])];
}
