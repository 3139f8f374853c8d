// npm run bench:faults. The method is in docs/performance.md.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { basic, callerOf } from '../../test/support/caller.js';
import { cleanUp } from '../../test/support/cleanup.js';
import { inventedRrn, reveals } from '../../test/support/people.js';
import { median } from '../support/load.js';
import { number, printTable } from '../support/report.js';
import { startCluster } from './cluster.js';
import { phasesOf } from './phases.js';
import { judge, REFUSED } from './truth.js';

const PER_SECOND = 100;
const PEOPLE = Array.from({ length: 60 }, (_, n) => inventedRrn(500_000 + n));
/** How long an eviction may take to reach another replica. */
const EVICTION_DELAY = 100;

let seed = 232;
function pick(values) {
  seed = (seed * 48_271) % 2_147_483_647;
  return values[seed % values.length];
}

async function runFaults() {
  const cluster = await startCluster();
  const rotation = new Set(cluster.replicas);
  const keys = createLocalJWKSet((await callerOf(cluster.replicas[0]).get('/jwks.json')).body);
  const [outputs, pending, evictedAt] = [[], [], new Map()];

  async function ask(phase) {
    const [caller, rrn, issuer] = [callerOf(pick([...rotation])), pick(PEOPLE), pick(['app', 'other'])];
    const token = pick([true, false]) && (await cluster.signer.token({ aud: issuer, sub: rrn, egovNRN: rrn }));
    const facts = {
      rrn,
      issuer,
      sentAt: Date.now(),
      outage: phase.fsb,
      evictedAt: phase.evictions ? evictedAt.get(rrn + issuer) : 0,
    };
    const reply = await (token
      ? caller.exchange(token, {}, basic(issuer))
      : caller.callout({ clientId: issuer, rrn })
    ).catch(() => undefined);
    const ms = Date.now() - facts.sentAt;
    if (!reply) return { verdict: 'lost', ms };
    outputs.push(reply.text, JSON.stringify(reply.claims ?? ''));
    if (rrn === REFUSED && reply.status === 502) return { verdict: 'refused by FSB', ms };
    if (reply.status !== 200) return { verdict: reply.status >= 503 ? 'refused' : 'wrong', ms };
    return { verdict: judge(token ? (await jwtVerify(reply.body.access_token, keys)).payload : reply.body, facts), ms };
  }

  /** A token under an unknown key makes a replica call the provider, also while that is down. */
  async function intrude() {
    const token = await cluster.signer.token({}, { kid: 'unknown' });
    const reply = await callerOf(pick([...rotation]))
      .exchange(token)
      .catch(() => undefined);
    if (reply?.status === 200) throw new Error('A token under an unknown key was exchanged');
  }

  async function evict() {
    const [rrn, clientId, began] = [pick(PEOPLE), pick(['app', 'other']), Date.now()];
    const reply = await callerOf(pick([...rotation]))
      .evict({ clientId, rrn })
      .catch(() => undefined);
    await sleep(EVICTION_DELAY);
    if (reply?.status === 204) evictedAt.set(rrn + clientId, Math.max(began, evictedAt.get(rrn + clientId) ?? 0));
  }

  const phases = phasesOf(cluster, rotation).map((phase) => ({ ...phase, results: [] }));
  for (const phase of phases) {
    console.error(`${phase.name}...`);
    const timers = [
      setInterval(() => phase.results.push(ask(phase)), 1000 / PER_SECOND),
      setInterval(() => phase.evictions && pending.push(evict()), 200),
      setInterval(() => pending.push(intrude()), 500),
    ];
    await phase.run().finally(() => timers.map(clearInterval));
    phase.results = await Promise.all(phase.results);
  }
  await Promise.all(pending);

  for (const replica of cluster.replicas)
    outputs.push(replica.output(), (await callerOf(replica).management('/metrics')).text);
  await cluster.redis.command('save');
  outputs.push(
    readFileSync(`${(await cluster.redis.command('config', 'get', 'dir')).split('\n')[1]}/dump.rdb`, 'latin1'),
  );
  const text = outputs.join('\n');
  return { phases, leaks: PEOPLE.filter((rrn) => reveals(text, rrn)).length, scanned: text.length };
}

const { phases, leaks, scanned } = await runFaults().finally(cleanUp);
const count = (some, ...verdicts) =>
  some.flatMap(({ results }) => results).filter(({ verdict }) => verdicts.includes(verdict)).length;

const VERDICTS = { Fresh: 'fresh', Stale: 'stale', 502: 'refused by FSB', '503 or 504': 'refused', 'No reply': 'lost' };
const columns = ['Fresh', 'Stale', '502', '503 or 504', 'No reply'];
printTable(
  'The fault run',
  ['Phase', ...columns, 'p50, ms', 'Slowest, ms'],
  [...new Set(phases.map(({ name }) => name))].map((name) => {
    const named = phases.filter((phase) => phase.name === name);
    const times = named.flatMap(({ results }) => results.map(({ ms }) => ms));
    return [
      name,
      ...columns.map((column) => number(count(named, VERDICTS[column]))),
      median(times),
      number(Math.max(...times)),
    ];
  }),
);
const totals = {
  'wrong claims': count(phases, 'wrong'),
  'answers older than allowed': count(phases, 'too old'),
  [`numbers in ${number(scanned / 1e6)} MB of output`]: leaks,
  'failures where none may be': count(
    phases.filter(({ fails }) => !fails),
    'refused',
    'lost',
  ),
};
const requests = number(phases.flatMap(({ results }) => results).length);
console.log(
  `\n${requests} requests: ${Object.entries(totals)
    .map(([what, amount]) => `${amount} ${what}`)
    .join(', ')}.`,
);
process.exitCode = Object.values(totals).some(Boolean) ? 1 : 0;
