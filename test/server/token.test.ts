import fc from 'fast-check';
import { calculateJwkThumbprint, createLocalJWKSet, jwtVerify, SignJWT, UnsecuredJWT } from 'jose';
import { describe, expect, test } from 'vitest';
import { readForm } from '../../src/server/http/body.js';
import { basic } from '../support/caller.js';
import { ISSUER } from '../support/installation.js';
import { newKey, pem } from '../support/keys.js';
import { ACCOUNTANT, BUYER, BUYER_CLAIMS, NEWCOMER, NO_CLAIMS, reveals, SUPPLIER } from '../support/people.js';
import { startProvider } from '../support/provider.js';
import { startRig } from '../support/rig.js';

const now = () => Math.floor(Date.now() / 1000);
const rig = await startRig({
  config: { cache: { ttl: '0s' }, signing: { copyClaims: ['name', 'preferred_username', 'profile'] } },
});
const { provider } = rig;
const exchange = async (claims = {}, fields = {}) => rig.exchange(await provider.token(claims), fields);

describe('the minted token', () => {
  test.each(['RS256', 'ES256', 'EdDSA'])('follows RFC 9068, signed with %s', async (alg) => {
    const own = await startRig({ files: { 'signing.pem': pem(newKey(alg)) } });
    const login = { acr: 'urn:level:500', amr: ['eid'], auth_time: now() - 5 };
    const { body, headers } = await own.exchange(
      await own.provider.token({ ...login, email: 'a@example.org', roles: ['ADMIN'] }),
    );
    expect(body).toEqual({
      access_token: expect.any(String),
      issued_token_type: 'urn:ietf:params:oauth:token-type:access_token',
      token_type: 'Bearer',
      expires_in: 300,
    });
    expect(headers.get('cache-control')).toBe('no-store');

    const keys = (await own.get('/jwks.json')).body;
    const { payload, protectedHeader } = await jwtVerify(body.access_token, createLocalJWKSet(keys));
    expect(protectedHeader).toEqual({ alg, typ: 'at+jwt', kid: await calculateJwkThumbprint(keys.keys[0]) });
    expect(keys.keys[0].d).toBeUndefined();
    const { iat, jti } = payload;
    expect(payload).toEqual({
      iss: ISSUER,
      sub: 'user-1',
      aud: 'app',
      client_id: 'app',
      iat,
      exp: iat + 300,
      jti,
      ...login,
      ...BUYER_CLAIMS,
    });
    expect(own.audits()[0].jti).toBe(jti);
  });

  test('has empty claims for a person without roles', async () => {
    expect((await exchange({ egovNRN: Number(NEWCOMER) })).claims).toMatchObject(NO_CLAIMS);
  });

  test('never outlives the ID token, also one that runs out during the lookup', async () => {
    const exp = now() + 100;
    expect((await exchange({ exp })).claims.exp).toBe(exp);

    const own = await startRig();
    const release = own.fsb.hold();
    const pending = own.exchange(await own.provider.token({ exp }));
    await expect.poll(() => own.fsb.arrived).toBe(1);
    own.clock.skip(101_000);
    release();
    expect((await pending).body).toEqual({ error: 'invalid_request', error_description: 'The ID token has expired.' });
  });

  test('has one stable pseudonym in place of a sub that holds the number', async () => {
    const subs = [BUYER, '90.00.00-997.20', `f:ldap:${BUYER}`, 'be%2090%2000%2000%20997%2020', `(usr!${BUYER})`];
    const minted = await Promise.all(subs.map(async (sub) => (await exchange({ sub })).claims.sub));
    expect(new Set(minted)).toEqual(new Set([rig.service.keyring.pseudonym(BUYER)]));
    expect((await exchange({ sub: '5000099710', egovNRN: NEWCOMER })).claims.sub).toMatch(/^fas_/);
  });

  test("copies listed claims, but none that holds the person's number", async () => {
    const { claims } = await exchange({
      name: 'The "buyer" é',
      preferred_username: BUYER,
      profile: { ids: [SUPPLIER, BUYER] },
      amr: [`eid:${BUYER}`],
    });
    expect(claims.name).toBe('The "buyer" é');
    expect(Object.keys(claims).filter((name) => /preferred|profile|amr/.test(name))).toEqual([]);
  });

  test('is for the audiences and resources that were asked for', async () => {
    expect((await exchange({}, { audience: 'reports' })).claims.aud).toBe('reports');
    const { claims } = await exchange({}, { audience: ['reports', 'app'], resource: 'https://api.example.org' });
    expect(claims.aud).toEqual(['reports', 'app', 'https://api.example.org']);
  });

  test('holds one organization on request', async () => {
    const { claims } = await exchange({}, { organization: 'BE 0999.000.228' });
    expect(claims).toMatchObject({ roles: ['TELEMARC_PUBLIC_SUPPLIER'], OrganizationId: ['0999000228'] });
    expect(await exchange({}, { organization: '0999000327' })).toMatchObject({
      status: 400,
      body: { error: 'invalid_target' },
    });
  });

  test('is whole above 8 KB, with a warning that names organization', async () => {
    expect((await exchange({ egovNRN: ACCOUNTANT })).claims.role_assignments).toHaveLength(2000);
    expect(rig.logs().filter(({ bytes }) => bytes)).toMatchObject([
      { level: 'warn', msg: expect.stringContaining('`organization`') },
    ]);
  });

  test('grants no scope, and says so when one is asked for', async () => {
    const { body, claims } = await exchange({}, { scope: 'admin', unknown: 'ignored', audience: '' });
    expect([body.scope, claims.scope]).toEqual(['', undefined]);
  });
});

describe('a refused request never reaches FSB', () => {
  const sound = () => ({
    iss: provider.issuer,
    sub: 'user-1',
    aud: 'app',
    iat: now(),
    exp: now() + 60,
    egovNRN: BUYER,
  });
  const signedWith = (alg, key, kid = 'first') => new SignJWT(sound()).setProtectedHeader({ alg, kid }).sign(key);

  async function expectRefusal(send, error, cause) {
    const before = rig.fsb.arrived;
    const { status, body, text } = await send();
    expect({ status, ...body }).toEqual({ status: 400, error, error_description: expect.stringContaining(cause) });
    expect(body.error_description).toMatch(/^[\x20\x21\x23-\x5b\x5d-\x7e]+$/);
    expect(reveals(text, BUYER)).toBe(false);
    expect(rig.fsb.arrived).toBe(before);
  }

  test.each([
    ['expired', () => provider.token({ exp: now() - 1 }), 'expired'],
    ['without exp', () => provider.token({ exp: undefined }), 'exp is missing'],
    ['without sub', () => provider.token({ sub: undefined }), 'sub is missing'],
    ['not valid yet', () => provider.token({ nbf: now() + 600 }), 'not valid yet'],
    ['issued in the future', () => provider.token({ iat: now() + 600 }), 'not valid yet'],
    [
      'from an unknown issuer',
      () => provider.token({ iss: `https://é.example.org/"${BUYER}\\` }),
      'no configured provider',
    ],
    ['for another client', () => provider.token({ aud: 'other' }), 'another client'],
    ['authorized for another client', () => provider.token({ aud: ['app', 'other'], azp: 'other' }), 'another client'],
    ['for several clients', () => provider.token({ aud: ['app', 'other'] }), 'needs azp'],
    ['whose aud lacks its azp', () => provider.token({ aud: 'account', azp: 'app' }), 'aud lacks'],
    ['typed at+jwt', () => provider.token({}, { typ: 'at+jwt' }), 'an access token'],
    ["in Keycloak's access shape", () => provider.token({ typ: 'Bearer', nonce: 'n' }), 'an access token'],
    ["in ForgeRock's access shape", () => provider.token({ tokenName: 'access_token' }), 'an access token'],
    ['with a scope', () => provider.token({ scope: 'openid' }), 'an access token'],
    ['that calls itself an access token', () => provider.token({ token_type: 'access_token' }), 'an access token'],
    [
      'with a deep structure for a type',
      () => `${btoa(`{"typ":${'['.repeat(50_000)}${']'.repeat(50_000)}}`)}.e30.`,
      'not a JWT',
    ],
    [
      'with such a structure, and text enough to be parsed',
      () => `${btoa(`{"typ":${'['.repeat(20_000)}${']'.repeat(20_000)},"a":"${'b'.repeat(200_000)}"}`)}.e30.`,
      'another kind',
    ],
    ['for refreshing', () => provider.token({ typ: 'Refresh' }), 'another kind'],
    ['for logging out', () => provider.token({ events: {} }), 'a logout token'],
    ['typed logout+jwt', () => provider.token({}, { typ: 'logout+jwt' }), 'a logout token'],
    [
      'with objects for texts',
      () => provider.token({ typ: { toString: 1 } }, { typ: { toString: 1 } }),
      'another kind',
    ],
    ['unsigned', () => new UnsecuredJWT(sound()).encode(), 'alg'],
    ['signed with a shared secret', () => signedWith('HS256', Buffer.alloc(32)), 'alg'],
    ['signed by someone else', () => signedWith('ES256', newKey()), 'does not verify'],
    ['signed with an unknown key', () => signedWith('ES256', newKey(), 'other'), 'no such key'],
    ['that is opaque', () => 'abc', 'not a JWT'],
    ['that is encrypted', () => 'a.b.c.d.e', 'encrypted'],
    ['without a number', () => provider.token({ egovNRN: undefined }), "claim 'egovNRN'"],
    ['with a wrong checksum', () => provider.token({ egovNRN: '90000099721' }), 'checksum'],
    ['with two numbers', () => provider.token({ egovNRN: [BUYER, SUPPLIER] }), 'not a valid'],
  ])('a token %s', (_, token, cause) =>
    expectRefusal(async () => rig.exchange(await token()), 'invalid_request', cause),
  );

  test.each(['id_token', 'jwt', 'access_token'])('an access token labelled %s, unlike an ID token', async (label) => {
    const fields = { subject_token_type: `urn:ietf:params:oauth:token-type:${label}` };
    const accessToken = await provider.token({}, { typ: 'at+jwt' });
    await expectRefusal(() => rig.exchange(accessToken, fields), 'invalid_request', 'is an access token');
    expect((await exchange({}, fields)).status).toBe(200);
  });

  test('a token of our own', async () => {
    const { body } = await exchange();
    await expectRefusal(() => rig.exchange(body.access_token), 'invalid_request', 'this service minted');
  });

  test.each([
    [{ grant_type: 'password' }, 'unsupported_grant_type', 'token-exchange'],
    [{ grant_type: undefined }, 'invalid_request', 'grant_type is missing'],
    [{ subject_token: '' }, 'invalid_request', 'subject_token is missing'],
    [{ subject_token_type: 'urn:ietf:params:oauth:token-type:saml2' }, 'invalid_request', 'subject_token_type'],
    [{ requested_token_type: 'urn:ietf:params:oauth:token-type:saml2' }, 'invalid_request', 'requested_token_type'],
    [{ actor_token: 'x' }, 'invalid_request', 'actor_token'],
    [{ organization: ['0999000129', '0999000228'] }, 'invalid_request', 'repeated'],
    [{ organization: ' ' }, 'invalid_request', 'blank'],
    [{ organisation: '0999000129' }, 'invalid_request', "spelt 'organization'"],
    [{ audience: ['reports', BUYER] }, 'invalid_target', 'may not ask'],
    [{ resource: 'reports' }, 'invalid_target', 'absolute URI'],
  ])('%j', (fields, error, cause) => expectRefusal(() => exchange({}, fields), error, cause));

  test('JSON in place of a form', () =>
    expectRefusal(() => rig.json('/token', 'x', {}), 'invalid_request', 'Content-Type'));
});

describe('several providers', async () => {
  const [first, second] = [await startProvider(), await startProvider('RS256')];
  const both = await startRig({
    config: {
      providers: [
        { issuer: first.issuer, rrnClaim: 'http://itsme.example.org/v2/claim/BENationalNumber' },
        { issuer: second.issuer, jwksUri: second.jwksUri, rrnClaim: '/user~1Profile/ssin' },
      ],
      clients: [
        { id: 'app', provider: first.issuer, secretFile: 'app' },
        { id: 'care', provider: second.issuer, secretFile: 'app' },
      ],
    },
  });
  const care = { aud: 'care', 'user/Profile': { ssin: BUYER } };

  test('each has its own claim for the number', async () => {
    const token = await first.token({ 'http://itsme.example.org/v2/claim/BENationalNumber': [SUPPLIER] });
    expect((await both.exchange(token)).claims.OrganizationId).toEqual(['0999000228']);
    expect((await both.exchange(await second.token(care), {}, basic('care'))).claims).toMatchObject(BUYER_CLAIMS);
  });

  test("one's keys do not sign for the other, and it does not speak for the other's client", async () => {
    const asCare = async (claims) =>
      (await both.exchange(await first.token({ ...care, ...claims }), {}, basic('care'))).body;
    expect((await asCare({ iss: second.issuer })).error_description).toContain('signature is invalid');
    expect((await asCare({})).error_description).toContain('does not belong to');
  });
});

test.each([
  ['system', 503, 'temporarily_unavailable', '5'],
  ['business', 502, 'server_error', null],
  ['maintenance', 502, 'server_error', null],
])("FSB's fault '%s' gives %i %s", async (fault, status, error, retryAfter) => {
  rig.fsb.behave({ fault });
  const reply = await exchange();
  rig.fsb.behave();
  expect([reply.status, reply.body.error, reply.headers.get('retry-after')]).toEqual([status, error, retryAfter]);
});

test('a form reads as URLSearchParams reads it', async () => {
  const unit = fc.constantFrom('a', 'b', 'é', '=', '&', '+', '%', '%41', '%C3%A9', '?', ' ');
  await fc.assert(
    fc.asyncProperty(fc.string({ unit }), async (body) => {
      const pairs = [...new URLSearchParams(`&${body}`)].filter(([, value]) => value !== '');
      fc.pre(new Set(pairs.map(([name]) => name)).size === pairs.length);
      const headers = { 'content-type': 'application/x-www-form-urlencoded' };
      const form = readForm({ env: { incoming: { headers, rawBody: Buffer.from(body) } } });
      expect({ ...form }).toEqual(Object.fromEntries(pairs));
    }),
  );
});

test('a token that is mostly brackets is refused unparsed, and one with thousands of clients is not', async () => {
  const resource_access = Object.fromEntries(
    Array.from({ length: 5000 }, (_, n) => [`client-${n}`, { roles: ['user'] }]),
  );
  expect((await exchange({ resource_access })).status).toBe(200);
  expect((await exchange({ filler: Array(20_000).fill({}) })).body.error_description).toBe('The token is not a JWT.');
});
