import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseDocument } from 'yaml';
import { loadConfig } from '../../config/load.js';
import { FasClaimsError } from '../../lib/errors.js';
import { listen } from '../../lib/net/listen.js';
import { startServer } from '../../server/server.js';
import { EXAMPLE_PEOPLE } from '../../simulator/example-people.js';
import { parsePeople } from '../../simulator/people.js';
import { startSimulator } from '../../simulator/simulator.js';
import { STARTER_CLIENT, STARTER_GATE, starterConfig } from '../init/config.js';
import { CONFIG_FILE, starterFiles, writeNewFiles } from '../init/files.js';
import { demoExamples } from './examples.js';
import { startDemoProvider } from './provider.js';
import { STAFF_RULE, startStaffProvider } from './staff-provider.js';

export type DemoStack = Awaited<ReturnType<typeof startDemoStack>>;

/** Starts the simulator, two providers and the service, on the files that `init` writes plus `debug.login`. */
export async function startDemoStack({ usualPorts }: { usualPorts: boolean }) {
  const files = await starterFiles('RS256');
  const secrets = { callout: files['secrets/callout'].trim(), debug: files['secrets/debug'].trim() };
  const client = {
    id: STARTER_CLIENT,
    secret: files['secrets/client'].trim(),
    redirectUri: 'http://127.0.0.1/callback',
  };
  const people = parsePeople(Buffer.from(EXAMPLE_PEOPLE), 'The example');
  const numbers = new Map([...people.values()].map(({ label = '', rrn }) => [label, rrn]));

  const simulator = await startSimulator({ people: () => people });
  const provider = await startDemoProvider(numbers, client);
  const ports = {
    port: await freePort(usualPorts ? 8470 : 0),
    managementPort: await freePort(usualPorts ? 8471 : 0),
    gatewayPort: await freePort(usualPorts ? 8473 : 0),
  };

  const debugUrl = `http://127.0.0.1:${ports.port}/debug`;
  const login = { clientId: 'fas-claims-debug', secret: randomBytes(32).toString('hex'), url: debugUrl };
  const staff = await startStaffProvider(login);
  const config = parseDocument(starterConfig({ ...ports, fsbUrl: simulator.url, fasIssuer: provider.issuer }));
  config.setIn(['debug', 'login'], { provider: staff.issuer, ...login, requireClaims: STAFF_RULE });

  const folder = throwawayFolder();
  writeNewFiles(folder, { ...files, [CONFIG_FILE]: String(config) });

  let logShown = false;
  const server = await startServer(loadConfig(join(folder, CONFIG_FILE)), {
    logOutput: { isTTY: process.stdout.isTTY, write: (line) => void (logShown && process.stdout.write(line)) },
    demo: { debugToken: secrets.debug, examples: () => demoExamples(provider, numbers, client.id) },
  });

  return {
    url: server.url,
    gateUrl: `${server.gatewayUrl}/${STARTER_GATE}`,
    provider,
    client,
    secrets,
    numbers,
    /** The log starts once the tour is printed. */
    showLog() {
      logShown = true;
    },
    stop: () => Promise.all([server.stop(), provider.stop(), staff.stop(), simulator.stop()]),
  };
}

function throwawayFolder(): string {
  try {
    const folder = mkdtempSync(join(tmpdir(), 'fas-claims-demo-'));
    process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
    return folder;
  } catch (cause) {
    const message = `The demo cannot write its throwaway keys to ${tmpdir()}. Set TMPDIR to a writable folder.`;
    throw new FasClaimsError('invalid_config', message, { cause });
  }
}

/** The issuer holds the port, so the port must be known before the service starts. */
async function freePort(wanted: number): Promise<number> {
  const probe = createServer();
  const url = await listen(probe, { host: '127.0.0.1', port: wanted }, 'demo').catch((error: unknown) => {
    if (wanted === 0) throw error;
  });
  await new Promise((resolve) => probe.close(resolve));
  return url ? Number(new URL(url).port) : freePort(0);
}
