import { X509Certificate } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { checkConnections } from '../../src/debugger/check/check.js';
import { parseRrn } from '../../src/lib/belgium/rrn.js';
import { createScrubber } from '../../src/lib/privacy/scrub.js';
import { startFsb } from '../support/fsb.js';
import { install } from '../support/installation.js';
import { certificate } from '../support/keys.js';
import { BUYER } from '../support/people.js';
import { startProvider } from '../support/provider.js';
import { startRig } from '../support/rig.js';
import { answering, fault, WITH_ROLES } from '../support/wire.js';

const provider = await startProvider();

async function finding(name, fsb, config = {}) {
  const { configFile } = await install({ fsbUrl: fsb.url, provider: provider.issuer, config });
  return (await checkConnections(loadConfig(configFile), createScrubber())).findLast((found) =>
    found.name.startsWith(name),
  );
}
const having = (verdict, cause) => ({ verdict, detail: expect.stringContaining(cause), advice: expect.any(String) });

describe('FSB', () => {
  const withFsb = async (instead, config) => finding('FSB', Object.assign(await startFsb(), { instead }), config);

  test('gets one signed query for each issuer, with a number that is nobody’s', async () => {
    const sent = [];
    const clients = [{ id: 'a' }, { id: 'b', fasIssuer: 'https://b.example.org' }, { id: 'c', fasIssuer: 'a' }];
    const found = await withFsb(
      async (request, response) => {
        const xml = Buffer.concat(await request.toArray()).toString();
        const [, issuer, number] = /SignatureValue.*>([^<]+)<\/saml:Issuer>.*>(\d{11})<\/saml:NameID>/.exec(xml);
        sent.push([issuer, parseRrn(number)]);
        answering(WITH_ROLES.replace(BUYER, number))({ toArray: () => [Buffer.from(xml)] }, response);
      },
      { clients },
    );
    expect(found.verdict).toBe('ok');
    expect(sent).toEqual([
      ['a', undefined],
      ['https://b.example.org', undefined],
    ]);
  });

  test('works where it objects to the number alone, and not where it refuses the certificate', async () => {
    const registered = async (name) => startFsb({ trusted: [new X509Certificate((await certificate(name)).cert)] });
    expect((await finding('FSB', await registered('fsb'))).verdict).toBe('ok');
    expect(await finding('FSB', await registered('other'))).toMatchObject(having('broken', 'not registered'));
  });

  test.each([
    ['maintenance', 'maintenance page'],
    ['unavailable', 'HTTP 503'],
    ['system', 'SystemError'],
    ['denied', 'RequestDenied'],
    ['truncated', 'well-formed'],
    ['garbled', 'role list'],
    ['wrong-person', 'another person'],
    ['reset', 'UND_ERR_SOCKET'],
  ])("is broken under the simulator's fault '%s'", async (kind, cause) => {
    const fsb = await startFsb();
    fsb.behave({ fault: kind });
    expect(await finding('FSB', fsb)).toMatchObject(having('broken', cause));
  });

  test.each([400, 401, 403, 404, 405, 415, 429, 500, 302])('is broken where only POSTs get HTTP %i', async (status) => {
    const found = await withFsb(({ method }, response) => response.writeHead(method === 'POST' ? status : 200).end());
    expect(found).toMatchObject(having('broken', `HTTP ${status}`));
  });

  test.each([
    ['ok', 'soap:Client', '<BusinessError><Code>E1</Code></BusinessError>', 'No such thing.'],
    ['ok', 'soap:Client', '', 'The SSIN 99999999999 is invalid.'],
    ['broken', 'soap:Client', '', 'Internal Error (from client)'],
    ['broken', 'ns1:SecurityError', '', 'A security error was encountered when verifying the message'],
    ['broken', 'soap:Server', '', 'These policy alternatives can not be satisfied: NameID'],
    ['broken', 'soap:Client', '', 'Unknown subject CN=app, or a wrong sequence number'],
    ['broken', 'soap:Client', '', 'Rejected by policy. (from client)'],
    ['broken', 'soap:Client', '', 'No certificate with this subject and serial number'],
    ['broken', 'soap:Client', '<BusinessError><Code>E2</Code></BusinessError>', 'Unknown consumer'],
    ['broken', 'soap:Client', '', 'No person is known for CN=app'],
    ['broken', 'soap:Client', '', 'cvc-pattern-valid: Value of element NameID is not facet-valid'],
    ['broken', 'wsse:MessageExpired', '', 'Stale.'],
  ])('is %s with the fault %s %s "%s"', async (verdict, code, detail, text) => {
    expect((await withFsb(answering(fault(code, detail, text), 500))).verdict).toBe(verdict);
  });
});

test('a refused signature is tried in the three other ways, with the same query about nobody', async () => {
  const sent = [];
  const fsb = await startFsb();
  fsb.instead = async (request, response) => {
    const xml = Buffer.concat(await request.toArray()).toString();
    sent.push(
      [
        /#(rsa-sha\d+)/.exec(xml)[1],
        xml.includes('<ds:Reference URI="#token"'),
        />(\d+)<\/saml:NameID/.exec(xml)[1],
      ].join(),
    );
    response.writeHead(sent.length === 3 ? 503 : 403).end();
  };
  expect((await finding('FSB', fsb)).advice).toMatch(
    /With signatureAlgorithm: rsa-sha1 and signToken: false: .*HTTP 503.*Ask BOSA:.*certificate.*outbound IP address.*Policy/s,
  );
  expect(sent).toEqual(
    ['rsa-sha256,false', 'rsa-sha256,true', 'rsa-sha1,false', 'rsa-sha1,true'].map((way) => `${way},99999999999`),
  );
});

describe('keys', async () => {
  const fsb = await startFsb();
  const owner = await startProvider();
  const secret = { kty: 'oct', kid: 'shared', k: 'c2VjcmV0' };
  const config = { providers: [{ issuer: owner.issuer }], clients: [{ id: 'app', jwksUri: owner.jwksUri }] };

  test.each(['provider', 'client'])('of a %s pass only if they can verify a token', async (name) => {
    const withKeys = (...published) => Object.assign(owner, { published }) && finding(name, fsb, config);
    expect(await withKeys(owner.signer.jwk)).toMatchObject({ verdict: 'ok', detail: '1 signing key.' });
    expect(await withKeys(secret, owner.signer.jwk)).toMatchObject(having('warning', "key 'shared'"));
    expect(await withKeys(secret)).toMatchObject(having('broken', 'kty oct'));
    expect(await withKeys({ ...owner.signer.jwk, use: 'enc' })).toMatchObject(having('broken', 'for encryption'));
    expect(await withKeys()).toMatchObject(having('broken', 'empty'));
  });

  test("of Entra's address for all tenants lead to the tenant's own issuer", async () => {
    const entra = Object.assign(await startProvider(), {
      discovery: { issuer: 'https://login.example.org/{tenantid}/v2.0' },
    });
    const { detail } = await finding('provider', fsb, { providers: [{ issuer: entra.issuer }] });
    expect([detail, detail.includes('{tenantid}')]).toEqual([expect.stringContaining('your own tenant'), false]);
  });

  test('that are unusable show in /health before any token asks for them, until they are mended', async () => {
    owner.published = [secret];
    const rig = await startRig({ provider: owner, config, pace: { keyCooldown: 50 } });
    const health = async () => (await rig.management('/health')).body;
    await expect.poll(health).toEqual({
      status: 'DEGRADED',
      problems: [`No keys from ${owner.issuer}.`, 'No keys from the client app.'],
    });
    expect(await rig.metric('client_keys_up{client="app"}')).toBe(0);
    owner.published = [secret, owner.signer.jwk];
    await expect.poll(health).toEqual({ status: 'UP' });
    expect(rig.logs().filter(({ flaws }) => flaws?.includes("key 'shared'"))).toHaveLength(2);
  });
});
