import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse, stringify } from 'yaml';
import { median } from './support/load.js';
import { number, printTable } from './support/report.js';
import { startService } from './support/servers.js';

const CLIENTS = 1000;

/** A configuration of a thousand clients, each with its own secret file. Every change renames them all. */
export async function reload(workload) {
  const configFile = await workload.configFile();
  const settings = parse(readFileSync(configFile, 'utf8'));
  for (let index = 0; index < CLIENTS; index++)
    writeFileSync(`${configFile}.${index}`, `secret-of-the-client-${index}`);
  const service = await startService(configFile);

  const changes = [];
  for (let round = 1; round <= 5; round++) {
    const client = (_, index) => ({ id: `client-${round}-${index}`, secretFile: `${configFile}.${index}` });
    writeFileSync(`${configFile}.new`, stringify({ ...settings, clients: Array.from({ length: CLIENTS }, client) }));
    const [cpuBefore, started] = [service.cpu(), performance.now()];
    renameSync(`${configFile}.new`, configFile);
    while (service.log().split('configuration is in use').length <= round) await sleep(20);
    changes.push({ cpu: service.cpu() - cpuBefore, ms: performance.now() - started });
  }

  const cpuBefore = service.cpu();
  await sleep(10_000);
  const idleShare = (service.cpu() - cpuBefore) / 10e6;
  const middle = (name) => median(changes.map((change) => change[name]));
  printTable(
    `A changed configuration of ${number(CLIENTS)} clients`,
    ['In use after, s', 'CPU until then, ms', 'CPU at rest, % of a core', 'Resident, MB'],
    [
      [
        number(middle('ms') / 1000, 1),
        number(middle('cpu') / 1000),
        number(idleShare * 100, 1),
        number(service.residentMb()),
      ],
    ],
  );
  await service.stop();
}
