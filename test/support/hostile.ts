import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { callerOf } from './caller.js';
import { onCleanup } from './cleanup.js';
import { folderWith } from './files.js';
import { startFsb } from './fsb.js';
import { install, SECRETS } from './installation.js';
import { BUYER } from './people.js';
import { startServe } from './processes.js';
import { startProvider } from './provider.js';

export const MiB = 2 ** 20;
/** What the manual says is enough. */
export const MEMORY_LIMIT = 256 * MiB;

/** A bare connection. `text()` is all that it has received, unless it is `deaf` and reads nothing. */
export async function openRaw(url: string, { deaf = false, ca = undefined } = {}) {
  const address = { host: '127.0.0.1', port: Number(new URL(url).port) };
  const socket: Socket = ca ? connectTls({ ...address, ca }) : connect(address);
  const received = [];
  const closed = new Promise((resolve) => socket.on('error', () => {}).once('close', resolve));
  if (!deaf) socket.on('data', (data) => received.push(data));
  await Promise.race([new Promise((resolve) => socket.once(ca ? 'secureConnect' : 'connect', resolve)), closed]);
  const text = () => Buffer.concat(received).toString('latin1');
  return {
    socket,
    closed,
    text,
    statuses: () => [...text().matchAll(/HTTP\/1\.1 (\d{3}) /g)].map(([, status]) => Number(status)),
    /** Resolves when more arrives, or the connection has gone. */
    replied: () =>
      socket.destroyed ? closed : Promise.race([new Promise((resolve) => socket.once('data', resolve)), closed]),
    /** Resolves once the bytes are out, or the connection has gone. */
    send: (bytes) => Promise.race([new Promise((resolve) => socket.write(bytes, resolve)), closed]),
  };
}

/** Opens many connections, and sends the same bytes on each. */
export async function flood(url: string, count: number, bytes, options = {}) {
  const all = [];
  while (all.length < count) {
    const batch = Array.from({ length: Math.min(100, count - all.length) }, () => openRaw(url, options));
    all.push(...(await Promise.all(batch)));
  }
  const data = Buffer.from(bytes);
  const stop = () => all.map(({ socket }) => socket.destroy());
  return { all, stop, sent: Promise.all(all.map(({ send }) => send(data))) };
}

export function head(method: string, path: string, headers = {}) {
  const lines = Object.entries({ host: 'localhost', ...headers }).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n`;
}

export const AS_KEYCLOAK = { authorization: `Bearer ${SECRETS.callout}`, 'content-type': 'application/json' };

/** A whole callout, whose body is padded to `size`. */
export function calloutOf(rrn = BUYER, size = 0) {
  const body = JSON.stringify({ clientId: 'app', rrn }).padEnd(size);
  return head('POST', '/v1/claims', { ...AS_KEYCLOAK, 'content-length': body.length }) + body;
}

export const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
export const inChunks = (text: string, size: number) =>
  `${text.replace(new RegExp(`.{1,${size}}`, 'gs'), (part) => `${part.length.toString(16)}\r\n${part}\r\n`)}0\r\n\r\n`;

/** The built service with all three listeners, in a process of its own that can tell its highest memory so far. */
export async function startMeasured({ config = {}, files = {} } = {}) {
  const [fsb, provider] = [await startFsb(), await startProvider()];
  const usual = {
    log: { level: 'info' },
    clients: [
      { id: 'app', secretFile: 'app' },
      { id: 'spa', public: true },
    ],
    gateway: { listen: { port: 0 }, gates: [{ name: 'app', client: 'app' }] },
  };
  const { configFile } = await install({
    fsbUrl: fsb.url,
    provider: provider.issuer,
    config: { ...usual, ...config },
    files,
  });
  const hook = folderWith({
    'peak.mjs': `process.on('SIGUSR2', () => process.stderr.write(process.resourceUsage().maxRSS + '\\n'));`,
  });
  const service = await startServe(configFile, { env: { NODE_OPTIONS: `--import ${hook.path('peak.mjs')}` } });
  const [, gatewayUrl] = await service.waitFor(/"gatewayUrl":"([^"]+)"/);

  async function peakMemory() {
    if (!service.child.kill('SIGUSR2')) throw new Error(`The service has ended:\n${service.output().slice(-2000)}`);
    return Number(await once(service.child.stderr, 'data')) * 1024;
  }
  const stop = () => service.child.kill('SIGKILL');
  onCleanup(stop);
  return { ...service, ...callerOf({ ...service, gatewayUrl }), gatewayUrl, fsb, provider, peakMemory, stop };
}
