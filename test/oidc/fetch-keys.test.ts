import { createPublicKey, generateKeyPairSync } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createHttpClient } from '../../src/lib/net/http-client.js';
import { keyFetcher } from '../../src/oidc/fetch-keys.js';
import { sortKeys } from '../../src/oidc/usable-keys.js';
import { onCleanup } from '../support/cleanup.js';
import { newKey } from '../support/keys.js';
import { serve } from '../support/servers.js';

const publicJwk = (key) => createPublicKey(key).export({ format: 'jwk' });
const SOUND = publicJwk(newKey());

function fetchFrom(location) {
  const httpClient = createHttpClient();
  onCleanup(httpClient.close);
  return keyFetcher({ allowHttp: false, ...location }, () => httpClient)();
}

test('discovery and keys pass a server that wants a User-Agent and their own type, compresses, and writes a BOM', async () => {
  const server = await serve(({ url, headers }, response) => {
    if (!headers['user-agent']) return response.writeHead(403).end();
    if (url === '/jwks' && !headers.accept.includes('application/jwk-set+json')) return response.writeHead(406).end();
    const body = url === '/jwks' ? { keys: [SOUND] } : { issuer: server.url, jwks_uri: `${server.url}/jwks` };
    response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(`\ufeff${JSON.stringify(body)}`));
  });
  expect(await fetchFrom({ issuer: server.url })).toEqual({ keys: [SOUND] });
});

test.each([
  ['a redirect to /login that is not followed', 302, { location: '/login?session=1' }, ''],
  ['(its type is text/html)', 200, { 'content-type': 'text/html; charset=utf-8' }, '<html>'],
  ["has the encoding 'zstd'", 200, { 'content-encoding': 'zstd' }, 'x'],
  ['larger than 1 MiB', 200, { 'content-encoding': 'gzip' }, gzipSync(Buffer.alloc(2 ** 20 + 1))],
])('what is not read is named: %s', async (cause, status, headers, body) => {
  const { url } = await serve((_, response) => response.writeHead(status, headers).end(body));
  await expect(fetchFrom({ issuer: url })).rejects.toThrow(cause);
  await expect(fetchFrom({ jwksUri: url })).rejects.toThrow(cause);
});

test('keys of each accepted kind are usable, and one for encryption is no flaw', async () => {
  const rsa = publicJwk(newKey('RS256'));
  const p521 = publicJwk(generateKeyPairSync('ec', { namedCurve: 'P-521' }).privateKey);
  const usable = [SOUND, rsa, { ...rsa, alg: 'PS512' }, p521, publicJwk(newKey('EdDSA'))];
  expect(await sortKeys({ keys: [{ ...rsa, use: 'enc' }, { ...rsa, alg: 'RSA-OAEP' }, ...usable] })).toEqual({
    usable,
    flaws: [],
  });
});

test.each([
  ['2048 bits', publicJwk(generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey)],
  ['kty oct', { kty: 'oct', k: 'c2VjcmV0' }],
  ['crv secp256k1', publicJwk(generateKeyPairSync('ec', { namedCurve: 'secp256k1' }).privateKey)],
  ['alg RS256', { ...SOUND, alg: 'RS256' }],
  ['key_ops deriveKey', { ...SOUND, key_ops: ['deriveKey'] }],
  ['public keys', newKey().export({ format: 'jwk' })],
  ['Invalid', { ...SOUND, y: SOUND.x }],
  ['Invalid', { kty: 'RSA', x5c: ['AAAA'] }],
  ['without kty', {}],
  ['malformed', null],
])('a key that can verify nothing is set aside: %s', async (cause, key) => {
  expect(await sortKeys({ keys: [key, SOUND] })).toEqual({ usable: [SOUND], flaws: [expect.stringContaining(cause)] });
});

test('a key set may hold 1000 keys, and no more', async () => {
  const keys = [SOUND, ...Array(999).fill({ use: 'enc' })];
  expect((await sortKeys({ keys })).usable).toEqual([SOUND]);
  await expect(sortKeys({ keys: [...keys, SOUND] })).rejects.toThrow('more than 1000 keys');
});
