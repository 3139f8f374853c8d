import { FLOODS } from '../../test/server/floods.js';
import { faultsIn, fuzz } from '../../test/server/fuzz.js';
import { MEMORY_LIMIT, MiB, startMeasured } from '../../test/support/hostile.js';
import { SECRETS } from '../../test/support/installation.js';
import { inventedRrn } from '../../test/support/people.js';
import { load } from '../support/load.js';
import { number, printTable } from '../support/report.js';
import { answeringWith, BUYER_ROLES } from '../support/workload.js';

const CONNECTIONS = 30_000;
/** As in a service whose default cache is full. */
const CACHED_PEOPLE = 45_000;

/** Every flood in turn and then the long fuzz, at one service with a full cache. It may never hold over 256 MiB. */
export async function reportHostile() {
  const service = await startMeasured({ config: { attributeService: { timeout: '2s' }, cache: { ttl: '15m' } } });
  const rows = [];
  const note = async (what: string) => {
    const { status } = await service.callout();
    rows.push([what, status, number((await service.peakMemory()) / MiB)]);
    console.error(rows.at(-1).join(', '));
  };

  await fillCache(service);
  await note('A full cache');
  for (const { name, start } of FLOODS) {
    const stop = await start(service);
    await note(name);
    stop();
  }
  const found = await fuzz(service, { connections: CONNECTIONS });
  await note(`The fuzz, with ${number(CONNECTIONS)} connections`);
  const fits = (await service.peakMemory()) < MEMORY_LIMIT;
  service.child.kill('SIGTERM');
  const { code, stdout } = await service.ended;

  printTable('Hostile input', ['After', 'An ordinary request', 'Highest memory so far, MiB'], rows);
  const faults = Object.entries(faultsIn(stdout, found));
  const seen = `${number(found.tokens.size)} tokens and ${number(found.claims)} claims`;
  console.log(`\nThe fuzz saw ${seen}: ${faults.map(([what, count]) => `${count} ${what}`).join(', ')}.`);
  return fits && code === 0 && rows.every(([, status]) => status === 200) && faults.every(([, count]) => count === 0);
}

async function fillCache({ fsb, url }) {
  fsb.instead = answeringWith(() => BUYER_ROLES);
  const headers = { authorization: `Bearer ${SECRETS.callout}`, 'content-type': 'application/json' };
  const callouts = Array.from({ length: CACHED_PEOPLE }, (_, n) => ({
    path: '/v1/claims',
    headers,
    body: JSON.stringify({ clientId: 'app', rrn: inventedRrn(100_000 + n) }),
  }));
  await load({ url, cpu: () => 0 }, callouts);
  fsb.instead = undefined;
}
