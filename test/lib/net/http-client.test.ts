import { once } from 'node:events';
import { createServer } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import manifest from '../../../package.json';
import { parseCertificates } from '../../../src/lib/files/pem.js';
import { createHttpClient } from '../../../src/lib/net/http-client.js';
import { listen } from '../../../src/lib/net/listen.js';
import { certificateChain } from '../../support/authority.js';
import { onCleanup } from '../../support/cleanup.js';
import { serve, startProxy } from '../../support/servers.js';

const TEXT = Buffer.from('<a>é€</a>'.repeat(50));
const USER_AGENT = `fas-claims/${manifest.version}`;
const chain = await certificateChain();
const ca = parseCertificates(Buffer.from(chain.issuing));

function senderTo(url, options = {}) {
  const httpClient = createHttpClient(options);
  onCleanup(httpClient.close);
  return (more = {}) => httpClient.send({ url: new URL(url), headers: {}, timeout: 30_000, maxBytes: 10_000, ...more });
}

async function received(headers, body) {
  const server = await serve((_, response) => response.writeHead(200, headers).end(body));
  return senderTo(server.url)();
}

test('a request has the headers of an ordinary client', async () => {
  const server = await serve((request, response) => response.end(JSON.stringify(request.headers)));
  expect(JSON.parse((await senderTo(server.url)({ body: 'é' })).body.toString())).toEqual({
    host: `127.0.0.1:${server.port}`,
    connection: 'keep-alive',
    'user-agent': USER_AGENT,
    'accept-encoding': 'gzip, deflate, br',
    'content-length': '2',
  });
});

describe('a compressed answer', () => {
  const coded = (coding) => ({ 'content-encoding': coding });

  test.each([
    [coded('gzip'), gzipSync(TEXT)],
    [coded('X-GZip'), gzipSync(TEXT)],
    [coded('gzip'), Buffer.concat([gzipSync(TEXT.subarray(0, 4)), gzipSync(TEXT.subarray(4))])],
    [coded('deflate'), deflateSync(TEXT)],
    [coded('deflate'), deflateRawSync(TEXT)],
    [coded('br'), brotliCompressSync(TEXT)],
    [coded('deflate, identity,gzip'), gzipSync(deflateSync(TEXT))],
    [coded(['gzip', 'br']), brotliCompressSync(gzipSync(TEXT))],
    [{ ...coded('br'), 'transfer-encoding': 'gzip, chunked' }, gzipSync(brotliCompressSync(TEXT))],
    [coded('identity'), TEXT],
    [coded('UTF-8'), TEXT],
    [{ 'set-cookie': 'x'.repeat(30_000) }, TEXT],
  ])('is read: %#', async (headers, body) => {
    expect(await received(headers, body)).toEqual({ status: 200, body: TEXT });
  });

  test.each([
    [coded('zstd'), TEXT, "the encoding 'zstd'"],
    [coded('constructor'), TEXT, "the encoding 'constructor'"],
    [coded('gzip'), TEXT, 'labelled as gzip'],
    [coded('gzip'), gzipSync(TEXT).subarray(0, -4), 'cut off'],
    [coded('deflate'), deflateSync(TEXT).subarray(0, 1), 'cut off'],
    [coded('br'), brotliCompressSync(TEXT).subarray(0, -2), 'cut off'],
    [coded(Array(6).fill('gzip')), TEXT, 'more than 5 times'],
    [{}, gzipSync(TEXT), 'gzip, but its Content-Encoding does not say so'],
  ])('is named where it is not read: %j', async (headers, body, cause) => {
    expect(await received(headers, body)).toMatchObject({
      body: Buffer.of(),
      unreadable: expect.stringContaining(cause),
    });
  });

  test.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['br', brotliCompressSync],
    ['gzip, gzip', (bytes) => gzipSync(gzipSync(bytes))],
  ])('in %s may fill the size limit, and not pass it', async (coding, compress) => {
    expect((await received(coded(coding), compress(Buffer.alloc(10_000)))).body).toHaveLength(10_000);
    await expect(received(coded(coding), compress(Buffer.alloc(10_001)))).rejects.toMatchObject({ code: 'TOO_LARGE' });
  });
});

describe('interim responses', () => {
  test('are skipped however the bytes are split, on a connection that is used again', async () => {
    // The body looks like an interim response, and must arrive all the same.
    const body = 'HTTP/1.1 100 Continue\r\n\r\n';
    const heads = [body, 'HTTP/1.0 100\r\nVia: x\r\n\r\n', 'HTTP/1.1 103 Early Hints\r\nContent-Length: 99999\r\n\r\n'];
    let [answer, size, connections] = ['', 1, 0];
    const server = createServer({ noDelay: true }, (socket) => {
      connections++;
      onCleanup(() => socket.destroy());
      socket.on('data', async () => {
        const [text, step] = [answer, size];
        for (let at = 0; at < text.length; at += step) await nextTurn(socket.write(text.slice(at, at + step)));
      });
    });
    onCleanup(() => server.close());
    const send = senderTo(await listen(server, { host: '127.0.0.1', port: 0 }, 'test'));
    const cases = [fc.array(fc.constantFrom(...heads), { maxLength: 3 }), fc.integer({ min: 1, max: 200 })] as const;
    await fc.assert(
      fc.asyncProperty(...cases, async (interim, step) => {
        [answer, size] = [`${interim.join('')}HTTP/1.1 200 OK\r\nContent-Length: ${body.length}\r\n\r\n${body}`, step];
        expect(await send()).toEqual({ status: 200, body: Buffer.from(body) });
        await nextTurn();
      }),
      { numRuns: 50 },
    );
    expect(connections).toBe(1);
  });

  test('are skipped under TLS and through a proxy', async () => {
    const server = await serve((_, response) => response.writeContinue(() => response.end(TEXT)), chain.server);
    for (const proxyUrl of [undefined, (await startProxy()).url]) {
      const send = senderTo(server.url, { ca, proxyUrl });
      for (const body of ['first', 'second']) expect((await send({ body })).body).toEqual(TEXT);
    }
  });
});

test.each(['direct', 'proxied'])(
  "a %s connection is given up after 30 s, whatever the server's hint",
  async (route) => {
    const server = await serve((_, response) => response.writeHead(200, { 'keep-alive': 'timeout=600' }).end());
    server.server.keepAliveTimeout = 0;
    const send = senderTo(server.url, { proxyUrl: route === 'proxied' ? (await startProxy()).url : undefined });
    const closed = once(server.server, 'connection').then(([socket]) => once(socket, 'close'));
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    try {
      await send();
      await nextTurn();
      vi.advanceTimersByTime(29_000);
      await send();
      await nextTurn();
      expect(server.connections()).toBe(1);
      vi.advanceTimersByTime(30_000);
    } finally {
      vi.useRealTimers();
    }
    await closed;
  },
);

test('a connection that is in constant use is replaced within a minute', async () => {
  const server = await serve((_, response) => response.end());
  server.server.keepAliveTimeout = 0;
  const send = senderTo(server.url);
  const counts = [];
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  try {
    for (let seconds = 0; seconds <= 60; seconds += 20) {
      await send();
      await nextTurn();
      counts.push(server.connections());
      vi.advanceTimersByTime(20_000);
    }
  } finally {
    vi.useRealTimers();
  }
  expect(counts).toEqual([1, 1, 1, 2]);
});

test("a proxy gets an ordinary client's CONNECT, also under TLS with an issuing authority", async () => {
  const proxy = await serve(() => {}, chain.server);
  const seen = [];
  proxy.server.on('connect', ({ url, headers }, socket) => {
    seen.push({ url, servername: socket.servername, ...headers });
    socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
  });
  const send = senderTo('https://fsb.invalid', { ca, proxyUrl: proxy.url.replace('//', '//to%40ken@') });
  await expect(send()).rejects.toThrow('403');
  expect(seen).toMatchObject([
    {
      url: 'fsb.invalid:443',
      host: 'fsb.invalid:443',
      servername: false,
      'user-agent': USER_AGENT,
      'proxy-authorization': `Basic ${btoa('to@ken:')}`,
    },
  ]);
});

describe('large answers', () => {
  const MiB = 2 ** 20;
  const LARGE = Buffer.alloc(7 * MiB, 'a');
  const limits = { maxBytes: 8 * MiB };

  test('are read in turn, plain or compressed, and all arrive', async () => {
    const zipped = gzipSync(LARGE);
    const server = await serve(({ headers }, response) =>
      response.writeHead(200, JSON.parse(headers.reply)).end(headers.reply === '{}' ? LARGE : zipped),
    );
    const send = senderTo(server.url);
    const replies = ['{}', '{"content-encoding":"gzip"}', '{}', '{"content-encoding":"gzip"}'].map((reply) =>
      send({ ...limits, headers: { reply } }),
    );
    for (const { body } of await Promise.all(replies)) expect(body.equals(LARGE)).toBe(true);
  });

  test('wait behind one that is under way, no longer than their deadline, while small ones pass', async () => {
    let sendRest = () => {};
    const [stalling, large, small] = [
      await serve((_, response) => {
        response.write(LARGE, () => stalling.server.emit('taken'));
        sendRest = () => response.end();
      }),
      await serve((_, response) => response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(LARGE))),
      await serve((_, response) => response.end(TEXT)),
    ];
    const first = senderTo(stalling.url)(limits);
    await once(stalling.server, 'taken');
    // A deadline that passes before any of the answer has come is an ordinary timeout.
    const failure = () => senderTo(large.url)({ ...limits, timeout: 500 }).catch(({ code }) => code);
    await expect.poll(failure).toBe('NO_ROOM');
    expect((await senderTo(small.url)(limits)).body).toEqual(TEXT);

    const next = senderTo(large.url)(limits);
    sendRest();
    expect([(await first).body.length, (await next).body.length]).toEqual([LARGE.length, LARGE.length]);
  });

  test.each([
    ['a length', (body) => `content-length: ${body.length}\r\n\r\n${body}`],
    ['chunks', (body) => `transfer-encoding: chunked\r\n\r\n${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`],
    ['no framing', (body) => `\r\n${body}`],
  ])('with %s arrive although the server closes while they wait', async (_, framed) => {
    let sendRest = () => {};
    const stalling = await serve((_, response) => {
      response.write(LARGE, () => stalling.server.emit('taken'));
      sendRest = () => response.end();
    });
    const body = 'a'.repeat(128 * 1024 + 1);
    const closing = await serve(({ socket }) => {
      socket.end(`HTTP/1.1 200 OK\r\ncontent-encoding: identity\r\n${framed(body)}`, () => setTimeout(sendRest, 100));
    });
    const first = senderTo(stalling.url)(limits);
    await once(stalling.server, 'taken');
    expect([(await senderTo(closing.url)(limits)).body.length, (await first).status]).toEqual([body.length, 200]);
  });

  test('in one-byte chunks are given up after a few thousand', async () => {
    const server = await serve(({ socket }) =>
      socket.write(`HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n${'1\r\na\r\n'.repeat(5000)}`),
    );
    await expect(senderTo(server.url)(limits)).rejects.toThrow('too many small pieces');
  });
});
