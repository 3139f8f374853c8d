import { X509Certificate } from 'node:crypto';
import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { connect } from 'node:tls';
import { decodeProtectedHeader } from 'jose';
import { expect, test } from 'vitest';
import { basic } from '../support/caller.js';
import { folderWith } from '../support/files.js';
import { startFsb } from '../support/fsb.js';
import { SECRETS } from '../support/installation.js';
import { certificate, newKey, pem } from '../support/keys.js';
import { BUYER } from '../support/people.js';
import { startRig } from '../support/rig.js';

const NO_CACHE = { cache: { ttl: '0s' } };
const [old, renewed] = [await certificate(), await certificate('renewed', 700)];
const expired = await certificate('expired', -1);
const trusting = ({ cert }) => startFsb({ trusted: [new X509Certificate(cert)] });
const untilFailing = (rig, count = 1) => expect.poll(() => rig.metric('reloads_failing')).toBe(count);

test("a renewed certificate is used after Kubernetes' symlink swap", async () => {
  const volume = folderWith({
    '..1/crt': old.cert,
    '..1/key': old.key,
    '..2/crt': renewed.cert,
    '..2/key': renewed.key,
  });
  symlinkSync('..1', volume.path('..data'));
  for (const name of ['crt', 'key']) symlinkSync(`..data/${name}`, volume.path(name));
  const attributeService = { certFile: volume.path('crt'), keyFile: volume.path('key') };
  const rig = await startRig({ fsb: await trusting(renewed), config: { attributeService } });
  expect((await rig.callout()).status).toBe(502);

  symlinkSync('..2', volume.path('..data_tmp'));
  renameSync(volume.path('..data_tmp'), volume.path('..data'));
  rmSync(volume.path('..1'), { recursive: true });
  await expect.poll(async () => (await rig.callout()).status).toBe(200);
  const end = Date.parse(new X509Certificate(renewed.cert).validTo) / 1000;
  expect(await rig.metric('certificate_expiry_timestamp_seconds{certificate="fsb"}')).toBe(end);
});

test.each([
  ['mismatched', ({ write }) => write('fsb.crt', renewed.cert)],
  ['half-written', ({ write }) => write('fsb.key', renewed.key.slice(0, 800))],
  ['out-of-date', ({ write }) => write('fsb.crt', expired.cert) && write('fsb.key', expired.key)],
  ['missing', ({ path }) => rmSync(path('fsb.key'))],
])('a %s pair leaves the old one in use, until it is whole', async (_, damage) => {
  const rig = await startRig({ fsb: await trusting(old), config: NO_CACHE });
  damage(rig.folder);
  await untilFailing(rig);
  expect((await rig.callout()).status).toBe(200);
  expect((await rig.management('/health')).body.status).toBe('DEGRADED');

  rig.folder.write('fsb.crt', renewed.cert);
  rig.folder.write('fsb.key', renewed.key);
  await untilFailing(rig, 0);
  expect((await rig.callout()).body.detail).toContain('FailedAuthentication');
});

test('callout and client secrets rotate with an overlap, and an emptied or cut-off file changes nothing', async () => {
  const rig = await startRig();
  const token = await rig.provider.token();
  const routes = {
    callout: async (secret) => (await rig.callout({}, secret)).status,
    app: async (secret) => (await rig.exchange(token, {}, basic('app', secret))).status,
  };
  for (const [name, open] of Object.entries(routes)) {
    const next = `the-next-secret-of-${name}`;
    rig.folder.write(name, `${SECRETS[name]}\r\n${next}\r\n`);
    await expect.poll(() => open(next)).toBe(200);
    expect(await open(SECRETS[name])).toBe(200);
    const cutOff = name === 'app' ? '' : next.slice(0, 3);
    rig.folder.write(name, cutOff);
    await untilFailing(rig);
    expect([await open(next), await open(cutOff)]).toEqual([200, 401]);
    rig.folder.write(name, next);
    await expect.poll(() => open(SECRETS[name])).toBe(401);
    expect(await open(next)).toBe(200);
  }
});

test('tokens survive the replacement of the signing key', async () => {
  const rig = await startRig();
  const mint = async () => (await rig.exchange(await rig.provider.token())).body.access_token;
  const published = async () => (await rig.get('/jwks.json')).body.keys.map(({ alg }) => alg);
  const token = await mint();
  rig.folder.write('signing.pem', pem(newKey('EdDSA')));
  await expect.poll(async () => decodeProtectedHeader(await mint()).alg).toBe('EdDSA');
  expect(await published()).toEqual(['EdDSA', 'ES256']);
  expect((await rig.form('/introspect', { token })).body.active).toBe(true);
  rig.clock.skip(300_000);
  expect(await published()).toEqual(['EdDSA']);
});

test('and a restart with the old key in second place', async () => {
  const before = await startRig();
  const token = (await before.exchange(await before.provider.token())).body.access_token;
  const config = { signing: { keyFiles: ['signing.pem', before.folder.path('signing.pem')] } };
  expect((await (await startRig({ config })).form('/introspect', { token })).body.active).toBe(true);
});

test('a changed master secret waits for a restart, and says so', async () => {
  const rig = await startRig();
  const pseudonym = rig.service.keyring.pseudonym(BUYER);
  rig.folder.write('master', `another-${SECRETS.master}`);
  await untilFailing(rig);
  await rig.callout();
  expect(rig.audits()[0].person).toBe(pseudonym);
  expect(rig.logText()).toContain('needs a restart');
});

test('the listener speaks TLS, and takes a renewed certificate', async () => {
  const files = { 'tls.crt': old.cert, 'tls.key': old.key };
  const rig = await startRig({ files, config: { listen: { tls: { certFile: 'tls.crt', keyFile: 'tls.key' } } } });
  const answerUnder = ({ cert }) =>
    new Promise((resolve) => {
      const socket = connect({ host: '127.0.0.1', port: Number(new URL(rig.url).port), ca: cert });
      socket.on('error', ({ code }) => resolve(code)).once('data', (data) => resolve(String(data).slice(0, 12)));
      socket.write('GET /jwks.json HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n');
    });
  expect(await answerUnder(old)).toBe('HTTP/1.1 200');
  rig.folder.write('tls.crt', renewed.cert);
  rig.folder.write('tls.key', renewed.key);
  await expect.poll(() => answerUnder(renewed)).toBe('HTTP/1.1 200');
  expect(await answerUnder(old)).toBe('DEPTH_ZERO_SELF_SIGNED_CERT');
});
