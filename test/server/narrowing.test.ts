import { describe, expect, test } from 'vitest';
import { basic, GRANT, ID_TOKEN } from '../support/caller.js';
import { SECRETS } from '../support/installation.js';
import { BUYER, BUYER_CLAIMS, SUPPLIER } from '../support/people.js';
import { startRig } from '../support/rig.js';

const [BUYS_FOR, SUPPLIES_FOR] = BUYER_CLAIMS.OrganizationId;
const gates = [
  { name: 'open', client: 'app' },
  { name: 'buyers', client: 'app', anyRole: 'TELEMARC_PUBLIC_BUYER' },
  { name: 'named', client: 'app', organizationHeader: 'X-Organization', audience: 'reports' },
];
const rig = await startRig({ config: { gateway: { listen: { port: 0 }, gates } } });
const narrowedTo = (fas_narrowing) => rig.provider.token({ fas_narrowing });
const lastAudit = () => rig.audits().at(-1);

describe('a token that Keycloak narrowed', () => {
  test.each([{}, { organization: 'BE 0999.000.228' }, { fas_organization: SUPPLIES_FOR }])(
    'gives that organization only, with %j',
    async (fields) => {
      const { claims } = await rig.exchange(await narrowedTo('999000228'), fields);
      expect(claims).toMatchObject({ roles: ['TELEMARC_PUBLIC_SUPPLIER'], OrganizationId: [SUPPLIES_FOR] });
    },
  );

  test.each([{ organization: BUYS_FOR }, { fas_organization: BUYS_FOR }, { fas_organization: '*' }])(
    'is refused %j before any lookup',
    async (fields) => {
      const { body } = await rig.exchange(await narrowedTo(SUPPLIES_FOR), fields);
      expect([body.error, lastAudit().source, lastAudit().organization]).toEqual([
        'invalid_target',
        undefined,
        undefined,
      ]);
    },
  );

  test('is refused once the person has no role there', async () => {
    expect((await rig.exchange(await narrowedTo('0999000327'))).body.error).toBe('invalid_target');
  });

  test('with * is not narrowed', async () => {
    expect((await rig.exchange(await narrowedTo('*'))).claims).toMatchObject(BUYER_CLAIMS);
    expect((await rig.exchange(await narrowedTo('*'), { organization: BUYS_FOR })).claims.OrganizationId).toEqual([
      BUYS_FOR,
    ]);
  });

  test.each([[''], [' '], [null], [999000228], [[SUPPLIES_FOR]], [{}]])(
    'to %j is malformed, and not taken for all',
    async (mark) => {
      expect([(await rig.exchange(await narrowedTo(mark))).status, lastAudit().outcome]).toEqual([
        400,
        'token_malformed',
      ]);
    },
  );

  test.each([
    ['open', undefined, 200],
    ['buyers', undefined, 403],
    ['named', undefined, 200],
    ['named', '0999.000.228', 200],
    ['named', BUYS_FOR, 403],
  ])('at the gate %s, asked for %s, gets %i there and in the debugger', async (gate, organization, status) => {
    const token = await narrowedTo(SUPPLIES_FOR);
    const only = status === 200 ? [SUPPLIES_FOR] : undefined;
    const reply = await rig.gate(gate, token, organization && { 'x-organization': organization });
    expect([reply.status, reply.minted?.OrganizationId]).toEqual([status, only]);
    expect(reply.headers.get('www-authenticate')).toBe(
      only ? null : 'Bearer realm="fas-claims", error="insufficient_scope"',
    );
    const explained = await rig.explain({ token, gate, organization });
    expect([explained.gate.status, explained.claims?.OrganizationId]).toEqual([status, only]);
  });
});

describe('the request for an organization', async () => {
  const token = await rig.provider.token();

  test('may be named fas_organization, also beside the same organization', async () => {
    for (const fields of [{}, { organization: '0999.000.129' }, { organization: '' }]) {
      expect((await rig.exchange(token, { fas_organization: BUYS_FOR, ...fields })).claims.OrganizationId).toEqual([
        BUYS_FOR,
      ]);
    }
  });

  test.each([
    [{ organization: BUYS_FOR, fas_organization: SUPPLIES_FOR }, 'differ'],
    ...[
      'fas_organisation',
      'Organization',
      'OrganizationId',
      'organization_id',
      'fas-organization',
      'organization[]',
    ].map((name) => [{ [name]: BUYS_FOR }, "spelt 'organization'"]),
  ])('as %j is refused', async (fields, cause) => {
    expect((await rig.exchange(token, fields)).body).toEqual({
      error: 'invalid_request',
      error_description: expect.stringContaining(cause),
    });
  });

  test("in a URL's query is refused", async () => {
    const fields = { grant_type: GRANT, subject_token_type: ID_TOKEN, subject_token: token };
    const replies = [
      await rig.form(`/token?fas_organization=${BUYS_FOR}`, fields, basic()),
      await rig.json(`/v1/claims?organization=${BUYS_FOR}`, SECRETS.callout, { clientId: 'app', rrn: BUYER }),
    ];
    for (const { status, text } of replies)
      expect([status, text]).toEqual([400, expect.stringContaining('in the body')]);
    expect((await rig.form('/token?cache=no', fields)).status).toBe(200);
  });
});

test('the audit line says which organization and audience were granted', async () => {
  const token = await rig.provider.token();
  const granted = async (request) => {
    await request;
    const { organization, audience } = lastAudit();
    return [organization, audience];
  };
  expect(await granted(rig.exchange(token))).toEqual([undefined, 'app']);
  expect(await granted(rig.exchange(token, { organization: '999000129', audience: ['app', 'reports'] }))).toEqual([
    BUYS_FOR,
    ['app', 'reports'],
  ]);
  expect(await granted(rig.callout({ organization: 'BE0999000228' }))).toEqual([SUPPLIES_FOR, undefined]);
  expect(await granted(rig.gate('named', token, { 'x-organization': BUYS_FOR }))).toEqual([BUYS_FOR, 'reports']);
  expect(await granted(rig.callout({ organization: SUPPLIER }))).toEqual([undefined, undefined]);
});
