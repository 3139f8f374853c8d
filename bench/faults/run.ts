import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { basic, callerOf } from '../../test/support/caller.js';
import { inventedRrn, reveals } from '../../test/support/people.js';
import { median } from '../support/load.js';
import { number, printTable } from '../support/report.js';
import { startCluster } from './cluster.js';
import { phasesOf } from './phases.js';
import { judge, REFUSED } from './truth.js';

const MOST_PER_SECOND = 100;
/** The share of the machine's pace that the run uses. The rest is for restarts, and for catching up after a freeze. */
const LOAD = 0.4;
/** Fewer people on a slow machine, so that answers are still asked for again while they are cached. */
const peopleFor = (perSecond: number) =>
  Array.from({ length: Math.max(6, Math.round(0.6 * perSecond)) }, (_, n) => inventedRrn(500_000 + n));
/** How long an eviction may take to reach another replica. */
const EVICTION_DELAY = 250;

let seed = 232;
function pick(values) {
  seed = (seed * 48_271) % 2_147_483_647;
  return values[seed % values.length];
}

/** The requests a second that this machine can bear. Overloading it would test the machine, and not the service. */
async function measurePace({ replicas }) {
  let asked = 0;
  async function askAboutNewPeople(replica, end: number) {
    while (performance.now() < end) await callerOf(replica).callout({ rrn: inventedRrn(600_000 + asked++) });
  }
  const round = (end: number) => Promise.all(replicas.map((replica) => askAboutNewPeople(replica, end)));
  await round(performance.now() + 5000);
  const [askedToWarmUp, began] = [asked, performance.now()];
  await round(began + 5000);
  const perSecond = ((asked - askedToWarmUp) * 1000) / (performance.now() - began);
  return Math.min(MOST_PER_SECOND, Math.ceil(LOAD * perSecond));
}

async function runFaults() {
  const cluster = await startCluster();
  const perSecond = await measurePace(cluster);
  const people = peopleFor(perSecond);
  const rotation = new Set(cluster.replicas);
  const keys = createLocalJWKSet((await callerOf(cluster.replicas[0]).get('/jwks.json')).body);
  const [outputs, pending, evictedAt] = [[], [], new Map()];

  const logIn = (rrn, issuer) => cluster.signer.token({ aud: issuer, sub: rrn, egovNRN: rrn });
  // A person shows a gate the same token throughout, so that its memory of minted tokens is put to the test.
  const sessions = new Map();
  /** Each prepares a request, and gives the function that sends it. */
  const routes = [
    async (caller, rrn, issuer) => () => caller.callout({ clientId: issuer, rrn }),
    async (caller, rrn, issuer) => {
      const token = await logIn(rrn, issuer);
      return () => caller.exchange(token, {}, basic(issuer));
    },
    async (caller, rrn, issuer) => {
      if (!sessions.has(rrn + issuer)) sessions.set(rrn + issuer, await logIn(rrn, issuer));
      return () => caller.gate(issuer, sessions.get(rrn + issuer));
    },
  ];

  async function ask(phase) {
    const [caller, rrn, issuer] = [callerOf(pick([...rotation])), pick(people), pick(['app', 'other'])];
    const send = await pick(routes)(caller, rrn, issuer);
    const facts = {
      rrn,
      issuer,
      sentAt: Date.now(),
      evictedAt: phase.evictions ? evictedAt.get(rrn + issuer) : 0,
    };
    const reply = await send().catch(() => undefined);
    const ms = Date.now() - facts.sentAt;
    if (!reply) return { verdict: 'lost', ms };
    outputs.push(reply.text, JSON.stringify(reply.claims ?? reply.minted ?? ''));
    if (rrn === REFUSED && (reply.status === 502 || reply.body?.code === 'fsb_refused'))
      return { verdict: 'refused by FSB', ms };
    if (reply.status !== 200) return { verdict: reply.status >= 503 ? 'refused' : 'wrong', ms };
    const minted = reply.token ?? reply.body.access_token;
    return { verdict: judge(minted ? (await jwtVerify(minted, keys)).payload : reply.body, facts), ms };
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
    const [rrn, clientId, began] = [pick(people), pick(['app', 'other']), Date.now()];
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
      setInterval(() => phase.results.push(ask(phase)), 1000 / perSecond),
      setInterval(() => phase.evictions && pending.push(evict()), 20_000 / perSecond),
      setInterval(() => pending.push(intrude()), 50_000 / perSecond),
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
  return { perSecond, phases, leaks: people.filter((rrn) => reveals(text, rrn)).length, scanned: text.length };
}

const count = (phases, ...verdicts) =>
  phases.flatMap(({ results }) => results).filter(({ verdict }) => verdicts.includes(verdict)).length;

const COLUMNS = [
  ['Fresh', 'fresh'],
  ['Stale', 'stale'],
  ['Refused by FSB', 'refused by FSB'],
  ['503 or 504', 'refused'],
  ['No reply', 'lost'],
];

function printPhases(phases) {
  const rows = [...new Set(phases.map(({ name }) => name))].map((name) => {
    const named = phases.filter((phase) => phase.name === name);
    const times = named.flatMap(({ results }) => results.map(({ ms }) => ms));
    const counts = COLUMNS.map(([, verdict]) => number(count(named, verdict)));
    return [name, ...counts, median(times), number(Math.max(...times))];
  });
  printTable('The fault run', ['Phase', ...COLUMNS.map(([title]) => title), 'p50, ms', 'Slowest, ms'], rows);
}

/** Real replicas, while their peers are killed and frozen. */
export async function reportFaultRun() {
  const { perSecond, phases, leaks, scanned } = await runFaults();
  printPhases(phases);
  const [withoutOutage, withoutFailures] = [phases.filter(({ fsb }) => !fsb), phases.filter(({ fails }) => !fails)];
  const totals = {
    'wrong claims': count(phases, 'wrong'),
    'answers beyond their bound': count(phases, 'beyond its bound'),
    'stale answers while FSB was well': count(withoutOutage, 'stale'),
    [`numbers in ${number(scanned / 1e6)} MB of output`]: leaks,
    'failures where none may be': count(withoutFailures, 'refused', 'lost'),
  };
  const requests = number(phases.flatMap(({ results }) => results).length);
  const findings = Object.entries(totals).map(([what, amount]) => `${amount} ${what}`);
  console.log(`\n${requests} requests, ${perSecond} a second: ${findings.join(', ')}.`);
  return !Object.values(totals).some(Boolean);
}
