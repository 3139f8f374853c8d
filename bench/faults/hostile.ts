import { FLOODS } from '../../test/server/floods.js';
import { faultsIn, fuzz } from '../../test/server/fuzz.js';
import { AS_KEYCLOAK, calloutOf, MEMORY_LIMIT, MiB, openRaw, startMeasured } from '../../test/support/hostile.js';
import { inventedRrn } from '../../test/support/people.js';
import { load } from '../support/load.js';
import { number, printTable } from '../support/report.js';
import { answeringWith, BUYER_ROLES } from '../support/workload.js';

const CONNECTIONS = 30_000;
const LIMIT_IN_A_ROW = 384 * MiB;
/** As in a service whose default cache is full. */
const CACHED_PEOPLE = 45_000;

const start = () => startMeasured({ config: { attributeService: { timeout: '8s' }, cache: { ttl: '15m' } } });

/** Gives the highest memory so far, or infinity if an ordinary request is not served. */
async function peakUnder(flood, service) {
  const stop = await flood.start(service);
  // A flood may close idle connections, so a kept-alive one could be closed just as it is used.
  const caller = await openRaw(service.url);
  await Promise.all([caller.replied(), caller.send(calloutOf())]);
  caller.socket.destroy();
  stop();
  return caller.text().startsWith('HTTP/1.1 200 ') ? service.peakMemory() : Number.POSITIVE_INFINITY;
}

/**
 * Each flood meets a new service, and the long fuzz meets one with a full cache. None may ever hold over 256 MiB. That last
 * one then gets all floods in a row, and must stay well under the 512 MiB that the manual advises.
 */
export async function reportHostile() {
  const alone = [];
  for (const flood of FLOODS) {
    const service = await start();
    await service.callout();
    alone.push(await peakUnder(flood, service));
    console.error(`${flood.name}: ${number(alone.at(-1) / MiB)} MiB`);
    service.stop();
  }

  const service = await start();
  await fillCache(service);
  const found = await fuzz(service, { connections: CONNECTIONS });
  const [afterFuzz, log] = [await service.peakMemory(), service.output()];
  const inARow = [];
  for (const flood of FLOODS) inARow.push(await peakUnder(flood, service));

  const rows = FLOODS.map(({ name }, index) => [name, number(alone[index] / MiB), number(inARow[index] / MiB)]);
  printTable('Highest memory, MiB', ['Flood', 'Alone', 'In a row, with a full cache'], rows);
  const faults = Object.entries(faultsIn(log, found));
  const seen = `${number(CONNECTIONS)} connections, ${number(found.tokens.size)} tokens, ${number(found.claims)} claims and ${number(afterFuzz / MiB)} MiB`;
  console.log(`\nThe fuzz, with ${seen}: ${faults.map(([what, count]) => `${count} ${what}`).join(', ')}.`);
  const fits = Math.max(...alone, afterFuzz) < MEMORY_LIMIT && Math.max(...inARow) < LIMIT_IN_A_ROW;
  return fits && faults.every(([, count]) => count === 0);
}

async function fillCache({ fsb, url }) {
  fsb.instead = answeringWith(() => BUYER_ROLES);
  const callouts = Array.from({ length: CACHED_PEOPLE }, (_, n) => ({
    path: '/v1/claims',
    headers: AS_KEYCLOAK,
    body: JSON.stringify({ clientId: 'app', rrn: inventedRrn(100_000 + n) }),
  }));
  await load({ url, cpu: () => 0 }, callouts);
  fsb.instead = undefined;
}
