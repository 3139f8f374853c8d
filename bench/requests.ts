import { decodeJwt } from 'jose';
import { callerOf } from '../test/support/caller.js';
import { alternate, CONNECTIONS, load } from './support/load.js';
import { number, PACE_COLUMNS, pace, printTable, ratio } from './support/report.js';
import { startFloor } from './support/servers.js';
import { repeat } from './support/workload.js';

const COLUMNS = ['Work', 'CPU, × floor', 'CPU, µs', 'Floor, µs', ...PACE_COLUMNS];
const CACHED_PEOPLE = 500;

const row = (work, result, floor) => [work, ratio(result), number(result.cpu), number(floor.cpu), ...pace(result)];

/** Fails the run if a row did not measure what it says. */
async function causing(queries: number, { fsb }, work) {
  const before = fsb.queries;
  const result = await work();
  if (fsb.queries - before !== queries) throw new Error(`Expected ${queries} queries, not ${fsb.queries - before}`);
  return result;
}

export async function exchange(workload) {
  const [rows, memory] = [[], []];
  for (const alg of ['ES256', 'RS256']) {
    const [floor, service] = [await workload.floor(alg), await workload.service(alg)];
    const lookupFloor = await workload.lookupFloor(alg);
    const known = workload.newPeople(CACHED_PEOPLE);
    await load(service, known.map(workload.exchange));

    const minting = { ...service, isSound: (text) => decodeJwt(JSON.parse(text).access_token).roles.length === 3 };
    // Each server sees each token once.
    let batch = [];
    const compare = (base, people, queries) =>
      alternate(
        [
          () => {
            batch = people().map(workload.exchange);
            return load(base, batch);
          },
          () => causing(queries, workload, () => load(minting, batch)),
        ],
        { warmUps: 3, rounds: 7 },
      );
    const [cachedBase, cached] = await compare(floor, () => repeat(known, 6000), 0);
    const [firstBase, first] = await compare(lookupFloor, () => workload.newPeople(2000), 2000);
    rows.push(row(`Roles cached, ${alg}`, cached, cachedBase), row(`First lookup, ${alg}`, first, firstBase));
    memory.push([alg, number(service.residentMb()), number(floor.residentMb())]);
    await Promise.all([floor.stop(), lookupFloor.stop(), service.stop()]);
  }
  printTable('Token exchange', COLUMNS, rows);
  printTable('Resident memory after that load', ['Minted with', 'MB', 'Floor, MB'], memory);
}

export async function callout(workload) {
  const [echo, service] = [await startFloor('echo'), await workload.service()];
  const known = workload.newPeople(CACHED_PEOPLE);
  await load(service, known.map(workload.callout));
  const batch = repeat(known, 25_000).map(workload.callout);
  const answering = { ...service, isSound: (text) => text.includes('TELEMARC') };
  const rows = [];
  for (const connections of [CONNECTIONS, 1]) {
    const [base, cached] = await alternate([
      () => load(echo, batch, connections),
      () => causing(0, workload, () => load(answering, batch, connections)),
    ]);
    rows.push(row(`Roles cached, ${connections} at a time`, cached, base));
  }
  printTable('Callout', COLUMNS, rows);
  await Promise.all([echo.stop(), service.stop()]);
}

export async function gate(workload) {
  const gates = [
    { name: 'orders', client: 'app', anyRole: ['TELEMARC_PUBLIC_BUYER'], organizationHeader: 'X-Organization' },
  ];
  const [empty, service] = [
    await startFloor('empty'),
    await workload.service('ES256', { gateway: { listen: { port: 0 }, gates } }),
  ];
  const gateway = { ...service, url: service.gatewayUrl };
  const visits = workload.newPeople(CACHED_PEOPLE).map(workload.gate);
  await load(gateway, visits);
  const batch = repeat(visits, 50_000);
  const [base, repeated] = await alternate([() => load(empty, batch), () => load(gateway, batch)], { rounds: 7 });

  const minted = await callerOf(service).metric('gate_requests_total{gate="orders",status="200",outcome="minted"}');
  if (minted !== CACHED_PEOPLE) throw new Error(`Expected ${CACHED_PEOPLE} minted tokens, not ${minted}`);
  printTable('Gate', COLUMNS, [row('A repeated token', repeated, base)]);
  await Promise.all([empty.stop(), service.stop()]);
}
