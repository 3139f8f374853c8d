import fc from 'fast-check';
import { expect, test } from 'vitest';
import { selectOrganization } from '../../../src/attribute-service/claims/selection.js';
import { BUYER, BUYER_CLAIMS, SUPPLIER } from '../../support/people.js';
import { claimsIn, role, withRoles } from '../../support/wire.js';

const at = (id) => ['OrganizationId', id];
const assignments = (...roles) => claimsIn(withRoles(...roles)).role_assignments;

test('the claims do not depend on the order or repetition of the roles', () => {
  const roles = [
    role('b', at('0999000228')),
    role('B', at('BE 0999.000.228')),
    role('b', at('999000129')),
    role('a', at('X-1')),
  ];
  fc.assert(
    fc.property(fc.shuffledSubarray([...roles, ...roles], { minLength: 7 }), (shuffled) => {
      expect(claimsIn(withRoles(...shuffled))).toEqual({
        roles: ['B', 'a', 'b'],
        OrganizationId: ['0999000129', '0999000228', 'X-1'],
        role_assignments: [
          { role: 'b', OrganizationId: '0999000129' },
          { role: 'B', OrganizationId: '0999000228' },
          { role: 'b', OrganizationId: '0999000228' },
          { role: 'a', OrganizationId: 'X-1' },
        ],
      });
    }),
  );
});

test('a role with two organizations is two assignments', () => {
  expect(assignments(role('R', at('B'), at('A')))).toEqual([
    { role: 'R', OrganizationId: 'A' },
    { role: 'R', OrganizationId: 'B' },
  ]);
});

test('other attributes are kept, whatever their names', () => {
  const [assignment] = assignments(
    role(
      'R',
      at('A'),
      ['Zone', 'z &amp; é'],
      ['__proto__', 'p'],
      ['Zone', 'a'],
      ['Email', 'b@example.org'],
      ['Email', 'a@example.org'],
    ),
  );
  expect(JSON.stringify(assignment)).toBe(
    '{"role":"R","OrganizationId":"A","Email":"a@example.org",' +
      '"attributes":{"Email":["a@example.org","b@example.org"],"Zone":["a","z & é"],"__proto__":["p"]}}',
  );
});

test('a national number in a role is concealed', () => {
  expect(
    assignments(role('R', at(BUYER), ['Email', `${BUYER}@example.org`], ['For', `mandate of ${SUPPLIER}`])),
  ).toEqual([
    {
      role: 'R',
      OrganizationId: 'hidden-90',
      Email: 'hidden-90@example.org',
      attributes: { For: ['mandate of hidden-93'] },
    },
  ]);
});

test('a role without an organization can be left out', () => {
  const claims = claimsIn(withRoles(role('ADMIN'), role('R', at('A'))), { rolesWithoutOrganization: 'skip' });
  expect(claims.roles).toEqual(['R']);
});

test('narrowing keeps one organization, in any spelling, and refuses one without a role', () => {
  const narrowClaims = (claims, organization) =>
    JSON.parse(selectOrganization(JSON.stringify(claims), organization).json());
  expect(narrowClaims(BUYER_CLAIMS, ' BE 0999.000.228')).toEqual({
    roles: ['TELEMARC_PUBLIC_SUPPLIER'],
    OrganizationId: ['0999000228'],
    role_assignments: [{ role: 'TELEMARC_PUBLIC_SUPPLIER', OrganizationId: '0999000228' }],
  });
  expect(() => narrowClaims(BUYER_CLAIMS, '0999000327')).toThrow("no role in organization '0999000327'");
});

test("addresses that cannot be matched to a role's organizations are an error", () => {
  const ambiguous = role('R', at('A'), ['Email', 'a@example.org'], at('B'), ['Email', 'b@example.org']);
  expect(() => assignments(ambiguous)).toThrow('cannot be told apart');
});
