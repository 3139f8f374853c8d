import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import { roleList, success } from '../../src/simulator/messages.js';
import { GRANT, ID_TOKEN } from '../support/caller.js';
import { calloutOf, FORM, flood, head, inChunks, MiB } from '../support/hostile.js';
import { inventedKbo } from '../support/organizations.js';
import { inventedRrn } from '../support/people.js';

// Each flood resolves once it has been sent, with a function that ends it. `isBrief` ones run in `npm test`, and all of
// them in `npm run bench:faults`.

const post = (path, body) => head('POST', path, { ...FORM, 'content-length': body.length }) + body;

const sending =
  (listener, count, bytesFor, options = {}) =>
  async (service) => {
    const { sent, stop } = await flood(service[listener], count, await bytesFor(service), options);
    await sent;
    return stop;
  };

/** Each connection waits for its reply, or for its end. */
const asking = (listener, count, bytesFor) => async (service) => {
  const { all, stop } = await flood(service[listener], count, await bytesFor(service));
  await Promise.all(all.map(({ text, replied }) => text() || replied()));
  return stop;
};

/** A token that needs the provider's key, and takes as much memory as one can once it is parsed. */
function costlyToken({ provider }, bytes) {
  const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const payload = {
    iss: provider.issuer,
    rest: 'a'.repeat(Math.max(0, bytes - 400_000) * 0.7),
    filler: Array.from({ length: Math.min(bytes / 16, 24_000) }, (_, n) => ({
      [`k${n.toString(36)}`.padEnd(5, '_')]: 0,
    })),
  };
  return `${part({ alg: 'ES256', kid: 'first' })}.${part(payload)}.${'A'.repeat(86)}`;
}

const exchangeOf = (token) =>
  post('/token', `client_id=spa&grant_type=${GRANT}&subject_token_type=${ID_TOKEN}&subject_token=${token}`);

const manyRoles = (count) =>
  roleList(
    Array.from({ length: count }, (_, n) => ({ role: 'REPORTER', organization: inventedKbo(n), attributes: {} })),
  );

let nextPerson = 0;

/** Looks up this many new people at once, while FSB answers with `bodyFor` the query. Each must get one of `statuses`. */
async function lookUp({ fsb, callout }, count, statuses, headers, bodyFor) {
  fsb.instead = async (request, response) => {
    const [, id, rrn] = / ID="([^"]+)".*egovNRN">(\d+)/.exec(Buffer.concat(await request.toArray()).toString());
    response.writeHead(200, { 'content-type': 'text/xml', ...headers });
    for (const part of bodyFor({ id, rrn, issuer: 'app', messageId: 'm' })) response.write(part);
    response.end();
  };
  const replies = await Promise.all(Array.from({ length: count }, () => callout({ rrn: inventedRrn(nextPerson++) })));
  fsb.instead = undefined;
  const odd = replies.find(({ status }) => !statuses.includes(status));
  if (odd) throw new Error(`A lookup got ${odd.status}: ${odd.text.slice(0, 300)}`);
  if (!replies.some(({ status }) => status === statuses[0])) throw new Error(`No lookup got ${statuses[0]}`);
  return () => {};
}

/** Sound answers with 50,000 roles. All share that part, since gzip too may come in several members. */
const largeAnswers =
  (encode, headers = {}) =>
  (service) => {
    const roles = encode(manyRoles(50_000));
    return lookUp(service, 64, [200, 503], headers, (query) => {
      const [before, after] = success(query, 'ROLES', 900_000, Date.now()).split('ROLES');
      return [encode(before), roles, encode(after)];
    });
  };

const answered =
  (count, make, headers = {}) =>
  (service) => {
    const body = Buffer.from(make());
    return lookUp(service, count, [502, 503], headers, () => [body]);
  };

const filled = (before, part, after) => () => before + part.repeat((7 * MiB) / part.length) + after;
const FAST_BROTLI = { params: { [constants.BROTLI_PARAM_QUALITY]: 2, [constants.BROTLI_PARAM_LGWIN]: 24 } };

export const FLOODS = [
  {
    name: '3 bodies of 1 MiB in one-byte chunks',
    isBrief: true,
    start: asking(
      'url',
      3,
      () => head('POST', '/token', { ...FORM, 'transfer-encoding': 'chunked' }) + inChunks('a'.repeat(MiB - 1), 1),
    ),
  },
  {
    name: '520 bodies of 1 MiB without their last byte',
    isBrief: true,
    start: sending('url', 520, () => post('/token', 'a'.repeat(MiB)).slice(0, -1)),
  },
  {
    name: '60 connections that pipeline 1,600 requests and never read',
    isBrief: true,
    start: sending('url', 60, () => head('GET', '/openapi.json').repeat(1600), { deaf: true }),
  },
  {
    name: '900 gate requests whose 250 KiB of headers never end',
    isBrief: true,
    start: sending('gatewayUrl', 900, () => `GET /app HTTP/1.1\r\ncookie: ${'a'.repeat(250 * 1024)}`),
  },
  {
    name: '50 connections that pipeline 3,000 requests without a Host to the management port',
    isBrief: true,
    start: sending('managementUrl', 50, () => 'GET / HTTP/1.1\r\n\r\n'.repeat(3000), { deaf: true }),
  },
  {
    name: '15 tokens of 1 MiB that are costly to parse',
    isBrief: true,
    start: asking('url', 15, (service) => exchangeOf(costlyToken(service, MiB - 1000))),
  },
  {
    name: '64 answers of 7 MiB in gzip',
    isBrief: true,
    start: largeAnswers(gzipSync, { 'content-encoding': 'gzip' }),
  },
  { name: '64 answers of 7 MiB', start: largeAnswers(Buffer.from) },
  {
    name: '64 answers of 100 MiB in Brotli',
    start: answered(64, () => brotliCompressSync(Buffer.alloc(100 * MiB), FAST_BROTLI), { 'content-encoding': 'br' }),
  },
  { name: '8 answers of empty elements', start: answered(8, filled('<a>', '<b c=""/>', '</a>')) },
  { name: '8 answers of one element with attributes', start: answered(8, filled('<a', ' b=""', '/>')) },
  { name: '8 answers of line breaks', start: answered(8, filled('<a>', '\r', '</a>')) },
  { name: '8 answers of character references', start: answered(8, filled('<a>', 'abc&amp;', '</a>')) },
  {
    name: '60 gate connections that leave a large header at each place',
    async start({ gatewayUrl }) {
      const { all, stop } = await flood(gatewayUrl, 60, '');
      for (let place = 28; place > 0; place--) {
        const request = `GET /none HTTP/1.1\r\nhost: a\r\n${'a: b\r\n'.repeat(place)}c: ${'d'.repeat(200 * 1024)}\r\n\r\n`;
        await Promise.all(all.map(({ send, replied }) => Promise.all([replied(), send(request)])));
      }
      return stop;
    },
  },
  { name: '500 whole bodies of 1 MiB', start: asking('url', 500, () => post('/token', 'a'.repeat(MiB))) },
  { name: '500 bodies of 2 MiB', start: asking('url', 500, () => post('/token', 'a'.repeat(2 * MiB))) },
  {
    name: '1,000 callers who repeat a gate token with 20,000 roles and never read',
    start: sending(
      'gatewayUrl',
      1000,
      async (service) => {
        const rrn = inventedRrn(nextPerson++);
        service.fsb.setPeople([{ rrn, generatedRoles: 20_000 }]);
        const request = head('GET', '/app', {
          authorization: `Bearer ${await service.provider.token({ egovNRN: rrn })}`,
        });
        await service.callout({ rrn });
        (await asking('gatewayUrl', 1, () => request)(service))();
        return request.repeat(3);
      },
      { deaf: true },
    ),
  },
  { name: '8,000 idle connections', start: sending('url', 8000, () => '') },
  {
    name: '4,000 requests of tiny headers that never end',
    start: sending(
      'url',
      4000,
      () => `GET / HTTP/1.1\r\n${Array.from({ length: 240 }, (_, n) => `h${n}:v${n}\r\n`).join('')}`,
    ),
  },
  {
    name: '2,000 gate requests with 16 KiB tokens that are costly to parse',
    start: asking('gatewayUrl', 2000, (service) =>
      head('GET', '/app', { authorization: `Bearer ${costlyToken(service, 16_000)}` }),
    ),
  },
  {
    name: '300 callers who ask for 20,000 roles and never read',
    async start(service) {
      const rrn = inventedRrn(nextPerson++);
      service.fsb.setPeople([{ rrn, generatedRoles: 20_000 }]);
      await service.callout({ rrn });
      const stop = await sending('url', 300, () => calloutOf(rrn).repeat(5), { deaf: true })(service);
      await service.callout({ rrn });
      return stop;
    },
  },
  {
    name: '50 exchanges at once for 20,000 roles',
    async start(service) {
      const rrn = inventedRrn(nextPerson++);
      service.fsb.setPeople([{ rrn, generatedRoles: 20_000 }]);
      await service.callout({ rrn });
      const token = await service.provider.token({ egovNRN: rrn, aud: 'spa' });
      await service.callout({ rrn, clientId: 'spa' });
      return asking('url', 50, () => exchangeOf(token))(service);
    },
  },
];
