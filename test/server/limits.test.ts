import { describe, expect, test, vi } from 'vitest';
import { MAX_HELD } from '../../src/server/http/connections.js';
import { roleList } from '../../src/simulator/messages.js';
import { certificateChain } from '../support/authority.js';
import { basic, GRANT, ID_TOKEN } from '../support/caller.js';
import { calloutOf, FORM, flood, head, inChunks, MiB, openRaw } from '../support/hostile.js';
import { inventedKbo } from '../support/organizations.js';
import { BUYER, inventedRrn, SUPPLIER } from '../support/people.js';
import { startRig } from '../support/rig.js';
import { answering, withRoleText } from '../support/wire.js';

const gates = [
  { name: 'all', client: 'app', anyRole: ['ADMIN', 'OWNER'] },
  { name: 'one', client: 'app', anyRole: ['ADMIN', 'OWNER'], organizationHeader: 'X-Organization' },
];
const start = (options = {}) =>
  startRig({ ...options, config: { gateway: { listen: { port: 0 }, gates }, ...options.config } });
const closedFor = (rig, reason) => rig.metric(`connections_closed_total{reason="${reason}"}`);
const CHUNKED = head('POST', '/token', { ...FORM, ...basic(), 'transfer-encoding': 'chunked' });

describe('a body in small chunks', async () => {
  const rig = await start();
  async function exchangeInChunks(token, size) {
    const caller = await openRaw(rig.url);
    caller.send(CHUNKED + inChunks(`grant_type=${GRANT}&subject_token_type=${ID_TOKEN}&subject_token=${token}`, size));
    await caller.replied();
    return caller.statuses();
  }

  test('is read where it is of a usual size, or its chunks are', async () => {
    expect(await exchangeInChunks(await rig.provider.token(), 1)).toEqual([200]);
    expect(await exchangeInChunks(await rig.provider.token({ groups: 'g'.repeat(700_000) }), 100)).toEqual([200]);
  });

  test('is refused after a few thousand chunks, and the refusal arrives and is audited', async () => {
    const caller = await openRaw(rig.url);
    await caller.send(CHUNKED + '1\r\na\r\n'.repeat(5000));
    await caller.closed;
    expect(caller.text()).toMatch(/^HTTP\/1.1 413 .*connection: close.*too many small pieces/is);
    expect(rig.audits().at(-1)).toMatchObject({ route: '/token', outcome: 'request_too_large' });
    expect(await exchangeInChunks('a'.repeat(MiB - 200), 1)).toEqual([413]);
  });

  test('and a form of empty parameters is refused too', async () => {
    const reply = await fetch(`${rig.url}/token`, { method: 'POST', headers: FORM, body: '&'.repeat(MiB) });
    expect([reply.status, await reply.text()]).toEqual([413, expect.stringContaining('1000 parameters')]);
  });
});

describe.each(['plain', 'TLS'])('%s connections that stall', (kind) => {
  test('share one allowance, and make way for ordinary and for large requests', async () => {
    const { root, server } = await certificateChain();
    const tls = kind === 'TLS' ? { certFile: 'tls.crt', keyFile: 'tls.key' } : undefined;
    const ca = tls && root;
    const rig = await start({ config: { listen: { tls } }, files: { 'tls.crt': server.cert, 'tls.key': server.key } });
    const ask = async (request) => {
      const caller = await openRaw(rig.url, { ca });
      caller.send(request);
      await caller.replied();
      return caller.statuses();
    };
    // It is older than all that follow, but is not closed for what FSB takes.
    const release = rig.fsb.hold();
    const waiting = ask(calloutOf());
    await expect.poll(() => rig.fsb.arrived).toBe(1);

    const bodies = await flood(rig.url, 40, calloutOf(BUYER, MiB).slice(0, -1), { ca });
    const heads = await flood(rig.gatewayUrl, 100, `GET /all HTTP/1.1\r\ncookie: ${'a'.repeat(200_000)}`);
    await Promise.all([bodies.sent, heads.sent]);
    await expect.poll(() => closedFor(rig, 'memory')).toBeGreaterThanOrEqual(20);
    expect(await rig.metric('connections_held_bytes')).toBeLessThanOrEqual(MAX_HELD);

    release();
    expect([await waiting, await ask(calloutOf()), await ask(calloutOf(BUYER, MiB))]).toEqual([[200], [200], [200]]);
    expect(rig.audits()).toHaveLength(3);
    for (const { stop } of [bodies, heads]) stop();
    await expect.poll(() => rig.metric('connections_held_bytes')).toBeLessThan(MiB / 2);
  });
});

describe('pipelined requests', () => {
  test('are answered in order, one at a time', async () => {
    const rig = await start();
    const [caller, release] = [await openRaw(rig.url), rig.fsb.hold()];
    caller.send(calloutOf() + calloutOf(SUPPLIER) + head('GET', '/none') + head('GET', '/jwks.json').repeat(1600));
    await expect.poll(() => rig.fsb.arrived).toBe(1);
    await rig.get('/jwks.json');
    expect(rig.fsb.arrived).toBe(1);
    release();
    await expect.poll(caller.statuses).toEqual([200, 200, 404, ...Array(1600).fill(200)]);
  });

  test('are limited for all connections together, and one whose replies are not read is closed after 15 s', async () => {
    const rig = await start();
    await flood(rig.url, 20, head('GET', '/openapi.json').repeat(1600), { deaf: true });
    await expect.poll(() => closedFor(rig, 'pipelining')).toBeGreaterThan(15);
    expect(await rig.metric('connections_held_bytes')).toBeLessThanOrEqual(MAX_HELD);
    expect((await rig.get('/openapi.json')).status).toBe(200);

    async function closedAfterAWhile() {
      rig.clock.skip(16_000);
      return (await closedFor(rig, 'pipelining')) + (await closedFor(rig, 'timeout'));
    }
    await expect.poll(closedAfterAWhile).toBe(20);
  });
});

describe.each(['url', 'gatewayUrl', 'managementUrl'])('at %s', async (listener) => {
  const rig = await start();

  test.each([
    ['too many headers', `GET / HTTP/1.1\r\nhost: a\r\n${'a: b\r\n'.repeat(250)}\r\n`, 431, 'headers', 'more than 250'],
    ['headers that are too large', head('GET', '/', { a: 'b'.repeat(300_000) }), 431, 'headers', 'larger than'],
    ['an unknown Expect', head('GET', '/', { expect: 'more' }), 417, 'malformed', 'unknown Expect'],
    ['no Host', 'GET / HTTP/1.1\r\n\r\n', 400, 'malformed', 'has no Host'],
    [
      'two lengths',
      head('POST', '/', { 'content-length': 1, 'Content-Length': 2 }),
      400,
      'malformed',
      'not valid HTTP',
    ],
  ])('a request with %s is refused and counted', async (_, request, status, reason, cause) => {
    const [caller, before] = [await openRaw(rig[listener]), await closedFor(rig, reason)];
    caller.send(request);
    await caller.closed;
    expect([caller.statuses(), caller.text()]).toEqual([[status], expect.stringContaining(cause)]);
    expect(await closedFor(rig, reason)).toBe(before + 1);
  });

  test('a body that no route reads is not taken for the next request', async () => {
    const caller = await openRaw(rig[listener]);
    caller.send(head('GET', '/none', { 'content-length': 5000 }) + head('GET', '/none'));
    await caller.closed;
    expect(caller.statuses()).toEqual([404]);
  });
});

test('while the log is stuck only so many requests start, and one whose caller has left never does', async () => {
  const rig = await start();
  let unstick = () => {};
  const stuck = new Promise<void>((resolve) => {
    unstick = resolve;
  });
  const audit = vi.spyOn(rig.service.logger, 'audit').mockReturnValue(stuck);
  // A stranger's request of this size counts for a tenth of the memory, and none takes more than half of what is free.
  const request = head('POST', '/token', { ...FORM, 'content-length': 300_000 }) + 'a'.repeat(300_000);
  const { all, sent } = await flood(rig.url, 13, request);
  await sent;
  await expect.poll(() => audit.mock.calls.length).toBe(8);
  await expect.poll(() => rig.metric('connections_held_bytes')).toBeGreaterThan(5 * 300_000);
  expect((await rig.get('/jwks.json')).status).toBe(200);

  for (const { socket } of all) socket.destroy();
  await expect.poll(() => rig.metric('connections_held_bytes')).toBeLessThan(300_000);
  unstick();
  expect([(await rig.callout()).status, audit.mock.calls.length]).toEqual([200, 9]);
});

test("one client's requests that wait for FSB keep out neither another client's nor its own cached people", async () => {
  const rig = await start({
    config: { clients: [{ id: 'app' }, { id: 'quiet' }], attributeService: { timeout: '2m' } },
  });
  await rig.callout();
  const release = rig.fsb.hold();
  // They share one query, so the limits on lookups do not apply. Each counts for about a megabyte.
  const callers = [];
  const refused = () => callers.find(({ text }) => text());
  while (!refused()) {
    callers.push(await openRaw(rig.url));
    await callers.at(-1).send(calloutOf(SUPPLIER, 300_000));
    await expect.poll(() => rig.metric('connections_held_bytes')).toBeLessThan(4 * MiB);
    expect(callers.length).toBeLessThan(100);
  }
  expect(refused().text()).toMatch(/^HTTP\/1.1 503 .*overloaded/s);
  expect((await rig.callout()).status).toBe(200);

  const quiet = rig.callout({ clientId: 'quiet' });
  await expect.poll(() => rig.fsb.arrived).toBe(3);
  release();
  expect((await quiet).status).toBe(200);
  await expect.poll(() => callers.filter(({ statuses }) => statuses()[0] === 200).length).toBeGreaterThan(30);
});

describe('a person with 20,000 roles', async () => {
  const rig = await start();
  const [usual, spread, inOne] = [1, 2, 3].map(inventedRrn);
  const organization = inventedKbo(0);
  const rolesIn = (count, organizationOf) =>
    Array.from({ length: count }, (_, n) => ({ role: `ROLE_${n}`, organization: organizationOf(n), attributes: {} }));

  /** How many characters are parsed for one more refusal. */
  async function parsedFor(rrn, gate, headers) {
    const ask = async () => rig.gate(gate, await rig.provider.token({ egovNRN: rrn }), headers);
    await ask();
    const parse = vi.spyOn(JSON, 'parse');
    const { status } = await ask();
    const characters = parse.mock.calls.reduce((sum, [text]) => sum + String(text).length, 0);
    parse.mockRestore();
    expect(status).toBe(403);
    return characters;
  }

  test.each([
    ['all', {}],
    ['one', {}],
    ['one', { 'x-organization': organization }],
    ['one', { 'x-organization': inventedKbo(50_000) }],
  ])('costs the gate %s with %j a few dozen assignments to refuse, and no more', async (gate, headers) => {
    for (const [rrn, roles] of [
      [usual, rolesIn(3, inventedKbo)],
      [spread, rolesIn(20_000, inventedKbo)],
      [inOne, rolesIn(20_000, () => organization)],
    ]) {
      rig.fsb.instead = answering(withRoleText(roleList(roles)).replaceAll(BUYER, rrn));
      expect(await parsedFor(rrn, gate, headers)).toBeLessThan(6000);
    }
  });

  test('is not written out for a caller who has left the line for large replies', async () => {
    rig.fsb.instead = answering(withRoleText(roleList(rolesIn(20_000, inventedKbo))));
    await rig.callout();
    const unstick = [];
    const audit = vi
      .spyOn(rig.service.logger, 'audit')
      .mockImplementation(() => new Promise((done) => unstick.push(done)));
    const before = await rig.metric('answers_total{source="memory"}');
    const { stop } = await flood(rig.url, 5, calloutOf());
    await expect.poll(() => rig.metric('answers_total{source="memory"}')).toBe(before + 5);
    stop();
    await expect.poll(() => audit.mock.calls.map(([{ status }]) => status)).toEqual([200, 200, 503, 503, 503]);
    for (const done of unstick) done();
    audit.mockRestore();
  });

  test('gets a token, also beside others who ask at once', async () => {
    rig.fsb.instead = answering(withRoleText(roleList(rolesIn(20_000, inventedKbo))));
    const token = await rig.provider.token({ groups: 'g'.repeat(48_000) });
    const replies = await Promise.all(Array.from({ length: 4 }, () => rig.exchange(token)));
    expect(replies.map(({ claims }) => claims.role_assignments.length)).toEqual(Array(4).fill(20_000));
  });
});
