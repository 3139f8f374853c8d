import { appendFileSync, copyFileSync, renameSync, statSync } from 'node:fs';
import { callerOf } from '../test/support/caller.js';
import { folderWith } from '../test/support/files.js';
import { SECRETS } from '../test/support/installation.js';
import { inventedKbo, REGISTER_HEADER, registerRow } from '../test/support/organizations.js';
import { number, printTable } from './support/report.js';

const ROWS = 3_000_000;
const ORGANIZATIONS = 2000;

/** A file in the register's shape, with one row for each organization, which is the most that the index can hold. */
function writeRegister(path: string, edition: string) {
  appendFileSync(path, REGISTER_HEADER);
  for (let first = 0; first < ROWS; first += 10_000) {
    const row = (n) => registerRow(inventedKbo(n), 1 + (n % 2), 1, `Société ${edition} ${n.toString(36)} & Co`);
    appendFileSync(path, Array.from({ length: 10_000 }, (_, index) => row(first + index)).join(''));
  }
}

/** The register's whole file: how long it loads, what it holds, and how it slows the requests beside it. */
export async function names(workload) {
  const { path } = folderWith();
  for (const edition of ['first', 'other']) writeRegister(path(edition), edition);
  copyFileSync(path('first'), path('names.csv'));
  workload.giveEveryone(ORGANIZATIONS, (index) => inventedKbo((index * ROWS) / ORGANIZATIONS));
  const [rrn] = workload.newPeople(1);

  async function timed(request) {
    const started = performance.now();
    return { ...(await request()), ms: performance.now() - started };
  }

  /** Asks for cached claims, 20 times a second, until `isDone`. */
  async function during(service, isDone) {
    const { callout } = callerOf(service);
    const started = performance.now();
    let [slowest, peakMb] = [0, 0];
    await callout({ rrn });
    while (!isDone(performance.now() - started)) {
      slowest = Math.max(slowest, (await timed(() => callout({ rrn, organization: inventedKbo(0) }))).ms);
      peakMb = Math.max(peakMb, service.residentMb());
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
    return [number((performance.now() - started) / 1000, 1), number(peakMb), number(slowest)];
  }

  const without = await workload.service();
  const rows = [['Without a names file', ...(await during(without, (ms) => ms > 10_000))]];
  await without.stop();

  const service = await workload.service('ES256', { organizations: { namesFile: path('names.csv') } });
  const hasLoaded = (times) => () => service.log().split('names of organizations are loaded').length > times;
  rows.push(['First load', ...(await during(service, hasLoaded(1)))]);
  renameSync(path('other'), path('names.csv'));
  rows.push(['A new file', ...(await during(service, hasLoaded(2)))]);
  const title = `Names: ${number(ROWS)} rows, ${number(statSync(path('names.csv')).size / 1e6)} MB`;
  printTable(title, ['While', 'Seconds', 'Peak resident, MB', 'Slowest request, ms'], rows);

  const { body, ms } = await timed(() =>
    callerOf(service).json('/v1/organizations', SECRETS.callout, { clientId: 'app', rrn }),
  );
  const named = body.organizations.filter(({ name }) => name).length;
  console.log(
    `\n${number(named)} of ${number(ORGANIZATIONS)} organizations from all over the file are named in ${number(ms)} ms.`,
  );
  workload.giveEveryone(0);
  await service.stop();
}
