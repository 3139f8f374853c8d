import { randomUUID } from 'node:crypto';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { listen } from '../src/lib/net/listen.js';
import { callerOf } from '../test/support/caller.js';
import { onCleanup } from '../test/support/cleanup.js';
import { ISSUER } from '../test/support/installation.js';
import { startProvider } from '../test/support/provider.js';
import { startRedis } from '../test/support/redis.js';
import { serve } from '../test/support/servers.js';
import { load } from './support/load.js';
import { number, printTable } from './support/report.js';
import { formRequest } from './support/workload.js';

/** Passes traffic to a loopback port, and holds each reply back for `delay` milliseconds. */
async function startDelay(port: string) {
  const state = { delay: 0, url: '' };
  // With Nagle's algorithm, this relay would add some 40 ms of its own to a healthy lookup.
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: Number(port), host: '127.0.0.1', noDelay: true });
    client
      .on('error', () => {})
      .on('close', () => upstream.destroy())
      .pipe(upstream);
    upstream.on('error', () => {}).on('close', () => client.destroy());
    upstream.on('data', (data) => setTimeout(() => client.write(data), state.delay));
  });
  state.url = (await listen(server, { host: '127.0.0.1', port: 0 }, 'bench')).replace('http', 'redis');
  onCleanup(() => server.close());
  return state;
}

/** A first lookup with private_key_jwt calls Redis twice, which is the most that a request does. */
export async function redis(workload) {
  const [server, keys] = [await startRedis(), await startProvider()];
  const line = await startDelay(server.port);
  const service = await workload.service('ES256', {
    cache: { redisUrl: line.url },
    clients: [{ id: 'app', jwksUri: keys.jwksUri }],
  });

  async function exchange(rrn) {
    const client_assertion = await keys.token({ iss: 'app', sub: 'app', aud: ISSUER, jti: randomUUID() });
    const credentials = {
      client_assertion,
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    };
    return formRequest('/token', [...new URLSearchParams(workload.exchange(rrn).body), ...Object.entries(credentials)]);
  }
  const lookUp = async (count) => load(service, await Promise.all(workload.newPeople(count).map(exchange)), 1);

  await lookUp(300);
  const healthy = await lookUp(30);
  const faults = {
    'Replies 90 ms late': () => Object.assign(line, { delay: 90 }),
    'Replies 500 ms late': () => Object.assign(line, { delay: 500 }),
    Frozen: server.freeze,
    Dead: server.kill,
  };
  const rows = [];
  for (const [name, cause] of Object.entries(faults)) {
    line.delay = 0;
    while (!(await callerOf(service).metric('redis_up'))) await sleep(100);
    await cause();
    const added = (await lookUp(30)).slowest - healthy.p50;
    server.thaw();
    rows.push([name, number(added)]);
  }
  printTable('What a bad Redis adds to the slowest of 30 lookups', ['Redis', 'Added, ms'], rows);
  await service.stop();
}

/** FSB never answers, and the deadline is so long that the slots and the queue stay full. */
export async function overload(workload) {
  const frozen = await serve(() => {});
  const service = await workload.service('ES256', { attributeService: { url: frozen.url, timeout: '5m' } });
  const refused = { ...service, statuses: [503] };
  const stuck = load(refused, workload.newPeople(64 + 512).map(workload.callout), 64 + 512);
  await sleep(2000);

  const rows = [];
  for (let sent = 50_000; sent <= 150_000; sent += 50_000) {
    const { p50, p99 } = await load(
      { ...refused, isSound: (text) => text.includes('overloaded') },
      workload.newPeople(50_000).map(workload.callout),
    );
    rows.push([number(sent), number(p50, 1), number(p99, 1), number(service.residentMb())]);
  }
  printTable('Past the caps, with FSB frozen', ['Lookups refused', 'p50, ms', 'p99, ms', 'Resident, MB'], rows);
  await frozen.stop();
  await stuck;
  await service.stop();
}
