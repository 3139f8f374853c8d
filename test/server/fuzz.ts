import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { decodeJwt } from 'jose';
import { basic, GRANT, ID_TOKEN } from '../support/caller.js';
import { AS_KEYCLOAK, FORM, head, inChunks, openRaw } from '../support/hostile.js';
import { BUYER, reveals } from '../support/people.js';

// Seeded raw HTTP: sound requests that are framed wrongly, damaged, pipelined, split and cut off.

const AT_ONCE = 25;
const PATIENCE = 500;

function requestsFor(token: string) {
  const exchange = `grant_type=${GRANT}&subject_token_type=${ID_TOKEN}&subject_token=${token}`;
  return {
    url: [
      ...Array(4).fill(['POST', '/token', { ...FORM, ...basic() }, exchange]),
      ['POST', '/none', FORM, exchange],
      ['POST', '/token', FORM, exchange],
      ['POST', '/v1/claims', AS_KEYCLOAK, JSON.stringify({ clientId: 'app', rrn: BUYER })],
      ['POST', '/debug/explain', { 'content-type': 'application/json' }, '{}'],
      ['GET', '/openapi.json', {}, ''],
      ['HEAD', '/debug', {}, ''],
      ['OPTIONS', '/token', { origin: 'https://app.example.org' }, ''],
    ],
    gatewayUrl: [
      ['GET', '/app/a/../b', { authorization: `Bearer ${token}` }, ''],
      ['POST', '/app', { authorization: `Bearer ${token}` }, 'a=b'],
      ['TRACE', '/app', {}, ''],
      ['CONNECT', 'localhost:1', {}, ''],
    ],
    managementUrl: [
      ['GET', '/metrics', {}, ''],
      ['POST', '/health', {}, 'a'],
    ],
  };
}

/** Each gives the headers and the bytes for a body. */
const FRAMINGS = [
  ...Array(6).fill((body) => [body ? { 'content-length': body.length } : {}, body]),
  (body, n) => [{ 'transfer-encoding': 'chunked' }, inChunks(body, 1 + (n % 40))],
  (body, n) => [{ 'transfer-encoding': 'chunked' }, inChunks(body + ' '.repeat(n * 20), 1)],
  (body, n) => [{ 'transfer-encoding': 'chunked' }, inChunks(body, 50).replace('\r\n', `;${'e'.repeat(n * 20)}\r\n`)],
  (body) => [{ 'transfer-encoding': 'chunked' }, `${inChunks(body, 50).slice(0, -2)}authorization: a\r\n\r\n`],
  (body) => [{ 'transfer-encoding': 'chunked' }, `ffffffffffffffff\r\n${body}`],
  (body) => [{ 'transfer-encoding': 'gzip, chunked', 'content-length': body.length }, inChunks(body, 9)],
  (body, n) => [{ 'content-length': Math.max(0, body.length + (n % 21) - 10) }, body],
  (body, n) => [{ 'content-length': ['-1', '1e3', '9'.repeat(20), 2 ** 20 + 1][n % 4] }, body],
  (body, n) => [{ 'content-length': body.length + n * 1000 }, body + ' '.repeat(n * 1000)],
];

const EXTRA_HEADERS = [
  ...Array(8).fill({}),
  { expect: '100-continue' },
  { expect: 'other' },
  { connection: 'close' },
  { connection: 'upgrade', upgrade: 'websocket' },
  { host: 'a b\\' },
  { cookie: 'a'.repeat(15_000) },
  { cookie: 'a'.repeat(200_000) },
];

const oneRequest = fc.record({
  kind: fc.nat(),
  framing: fc.constantFrom(...FRAMINGS),
  extra: fc.constantFrom(...EXTRA_HEADERS),
  n: fc.nat(1000),
  times: fc.constantFrom(1, 1, 1, 1, 1, 1, 2, 30, 3000),
});

const script = fc.record({
  listener: fc.constantFrom('url', 'url', 'url', 'gatewayUrl', 'gatewayUrl', 'managementUrl'),
  requests: fc.array(oneRequest, { minLength: 1, maxLength: 4 }),
  damage: fc.oneof(
    fc.constant([]),
    fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 10, 13, 32, 37, 58, 255)), { maxLength: 3 }),
  ),
  splits: fc.array(fc.nat(), { maxLength: 5 }),
  cutAt: fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary: fc.nat() }),
  ending: fc.constantFrom('reads', 'reads', 'reads', 'half-closes', 'leaves', 'resets', 'never reads'),
});

function bytesOf({ listener, requests, damage, cutAt }, known) {
  const text = requests.map(({ kind, framing, extra, n, times }) => {
    const [method, path, headers, body] = known[listener][kind % known[listener].length];
    const [framingHeaders, framed] = framing(body, n);
    const request = head(method, path, { ...headers, ...framingHeaders, ...extra }) + framed;
    return request.repeat(Math.min(times, Math.ceil(200_000 / request.length)));
  });
  const bytes = Buffer.from(text.join(''), 'latin1');
  for (const [at, byte] of damage) bytes[at % bytes.length] = byte;
  return cutAt === undefined ? bytes : bytes.subarray(0, cutAt % bytes.length);
}

/** Gives all that came back. */
async function play(service, played, known) {
  const { listener, splits, ending } = played;
  const bytes = bytesOf(played, known);
  const caller = await openRaw(service[listener], { deaf: ending === 'never reads' });
  const ends = [...splits.map((at) => at % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  for (const [index, end] of ends.entries())
    await nextTurn(caller.socket.write(bytes.subarray(ends[index - 1] ?? 0, end)));
  if (ending === 'resets') caller.socket.resetAndDestroy();
  if (ending === 'half-closes') caller.socket.end();
  // The service may rightly wait for more, so a reply is not waited for long.
  if (['reads', 'half-closes'].includes(ending) && !caller.text())
    await Promise.race([caller.replied(), sleep(PATIENCE)]);
  if (['reads', 'never reads'].includes(ending)) await service.callout();
  caller.socket.destroy();
  return caller.text();
}

/** Plays this many connections. Ordinary requests go on meanwhile, and must all be served. Gives what it has found. */
export async function fuzz(service, { connections, seed = 232 }) {
  const known = requestsFor(await service.provider.token());
  const found = { statuses: new Set<number>(), tokens: new Set<string>(), claims: 0, refusedOrdinary: 0, leaks: 0 };
  const callout = async () => {
    const { status } = await service.callout();
    if (status === 200) found.claims++;
    else found.refusedOrdinary++;
  };
  const scripts = fc.sample(script, { seed, numRuns: connections, unbiased: true }).values();

  async function playAll() {
    for (const played of scripts) {
      const text = await play({ ...service, callout }, played, known);
      for (const [, status] of text.matchAll(/HTTP\/1\.1 (\d{3}) /g)) found.statuses.add(Number(status));
      for (const [token] of text.matchAll(/eyJ[\w-]+\.[\w-]+\.[\w-]{86}/g)) found.tokens.add(decodeJwt(token).jti);
      found.claims += text.match(/\r\n\r\n\{"roles":/g)?.length ?? 0;
      if (text.includes(BUYER)) found.leaks++;
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, playAll));
  return found;
}

/** What must hold of the log of a service that was fuzzed. Each count must be zero. */
export function faultsIn(log: string, { tokens, claims, refusedOrdinary, leaks }) {
  const audited = new Set(log.match(/(?<="jti":")[\w-]+/g));
  return {
    'tokens without an audit line': [...tokens].filter((jti) => !audited.has(jti)).length,
    'claims without an audit line': Math.max(0, claims - log.match(/"route":"\/v1\/claims","status":200/g).length),
    'errors in the log': log.match(/"level":"error"|"status":500|Warning|TypeError/g)?.length ?? 0,
    'refused ordinary requests': refusedOrdinary,
    'national numbers': leaks + Number(reveals(log, BUYER)),
  };
}
