// npm run bench [-- NAME...]. The method is in docs/performance.md.

import { cpus } from 'node:os';
import { cleanUp } from '../test/support/cleanup.js';
import { compare } from './compare.js';
import { keycloak } from './keycloak.js';
import { names } from './names.js';
import { overload, redis } from './outages.js';
import { reload } from './reload.js';
import { callout, exchange, gate } from './requests.js';
import { assignments, people, replicas } from './scale.js';
import { start } from './start.js';
import { pin } from './support/servers.js';
import { createWorkload } from './support/workload.js';

const BENCHMARKS = {
  exchange,
  callout,
  gate,
  start,
  reload,
  assignments,
  people,
  names,
  replicas,
  redis,
  overload,
  keycloak,
  ...(process.env.BENCH_BASELINE && { compare }),
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
if (!chosen.every((name) => name in BENCHMARKS)) throw new Error(`Choose from: ${Object.keys(BENCHMARKS).join(', ')}`);
if (process.platform !== 'linux' || cpus().length < 2) throw new Error('The benchmark needs Linux and two cores.');

console.log(
  `${['Node', process.version, process.env.BENCH_NODE_FLAGS ?? []].flat().join(' ')}, ${cpus().length} cores of ${cpus()[0].model}`,
);
// Reading extra authorities would add the same time to the floor's start and ours, and flatter the ratio.
delete process.env.NODE_EXTRA_CA_CERTS;
pin(process.pid, '1');
try {
  const workload = await createWorkload();
  for (const name of chosen) await BENCHMARKS[name](workload);
} finally {
  await cleanUp();
}
