import { expect, test } from 'vitest';
import { basic } from '../support/caller.js';
import { SECRETS } from '../support/installation.js';
import { BUYER_CLAIMS } from '../support/people.js';
import { startRig } from '../support/rig.js';

const rig = await startRig({
  config: {
    clients: [
      { id: 'app', secretFile: 'app', accessTokenAudience: 'orders-api' },
      { id: 'plain', secret: SECRETS.app },
    ],
    gateway: { listen: { port: 0 }, gates: ['app', 'plain'].map((id) => ({ name: id, client: id })) },
  },
});
const RFC_9068 = { typ: 'at+jwt' };
const accessToken = (claims = {}, header = RFC_9068) =>
  rig.provider.token({ aud: 'orders-api', client_id: 'app', ...claims }, header);

/** The outcome at /token, at the client's gate and in the debugger. */
async function outcomes(token, client = 'app') {
  await rig.exchange(token, {}, basic(client));
  await rig.gate(client, token);
  await rig.explain({ token, gate: client });
  return rig
    .audits()
    .slice(-3)
    .map(({ outcome }) => outcome);
}

test.each([
  ['RFC 9068', {}, RFC_9068],
  ['Keycloak and eHealth', { typ: 'Bearer', client_id: undefined, azp: 'app', aud: ['account', 'orders-api'] }, {}],
  ['Okta', { scp: ['openid'], client_id: undefined, cid: 'app' }, {}],
  ['an ID token', { aud: 'app', client_id: undefined }, {}],
])('with accessTokenAudience, a token in the shape of %s is taken', async (_, claims, header) => {
  const token = await accessToken(claims, header);
  expect(await outcomes(token)).toEqual(['ok', 'ok', 'ok']);
  expect((await rig.exchange(token)).claims).toMatchObject({ ...BUYER_CLAIMS, client_id: 'app', aud: 'app' });
});

test.each([
  ['for another audience', { aud: 'billing-api' }, 'token_wrong_client'],
  ["for the client's id", { aud: 'app' }, 'token_wrong_client'],
  ['of another client', { client_id: 'plain' }, 'token_wrong_client'],
  ['that names two clients', { azp: 'plain' }, 'token_wrong_client'],
  ['that names no client', { client_id: undefined }, 'token_wrong_client'],
  ['bound to a key', { cnf: { jkt: 'thumbprint' } }, 'token_wrong_type'],
  ['bound to a certificate', { cnf: { 'x5t#S256': 'thumbprint' } }, 'token_wrong_type'],
  ['that has expired', { exp: 1 }, 'token_expired'],
  ['without a number', { egovNRN: undefined }, 'rrn_missing'],
])('an access token %s is refused', async (_, claims, code) => {
  expect(await outcomes(await accessToken(claims))).toEqual([code, code, code]);
});

test('other kinds of token stay refused, and so do our own and an ID token for the API', async () => {
  const own = (await rig.exchange(await accessToken())).body.access_token;
  const refresh = await accessToken({ typ: 'Refresh', scope: 'openid' }, {});
  const bound = await rig.provider.token({ cnf: { jkt: 'thumbprint' } });
  for (const token of [own, refresh, bound])
    expect(new Set(await outcomes(token))).toEqual(new Set(['token_wrong_type']));
  const idToken = await rig.provider.token({ typ: 'ID', aud: 'orders-api', azp: 'app' });
  expect(new Set(await outcomes(idToken))).toEqual(new Set(['token_wrong_client']));
});

test('a client without the setting takes no access token', async () => {
  const token = await accessToken({ client_id: 'plain', aud: ['plain', 'orders-api'] });
  expect(new Set(await outcomes(token, 'plain'))).toEqual(new Set(['token_wrong_type']));
  expect((await rig.explain({ token })).steps.at(-1).hint).toContain('accessTokenAudience');
});
