import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toClaims } from '../../../src/attribute-service/claims/claims.js';
import { onlyOrganization, selectAll, selectOrganization } from '../../../src/attribute-service/claims/selection.js';
import { thrownBy } from '../../support/wire.js';

/** Among them is all that looks like the structure of the claims. */
const name = fc.constantFrom('a', 'b', 'B', 'é€', '"', '\\', ',', ']}', '{"role":"', '{', 'role', '"},{"role":"a');
const assignment = fc.record(
  {
    role: name,
    OrganizationId: name,
    attributes: fc.dictionary(name, fc.array(name, { maxLength: 2 }), { maxKeys: 2 }),
  },
  { requiredKeys: ['role'] },
);

test('searching the text gives what filtering the parsed claims would', () => {
  fc.assert(
    fc.property(
      fc.array(assignment, { maxLength: 25 }),
      name,
      fc.array(name, { maxLength: 2 }),
      (all, asked, wanted) => {
        const claims = toClaims(all);
        const text = JSON.stringify(claims);
        const hasOne = (assignments) => assignments.some(({ role }) => wanted.includes(role));
        const everything = selectAll({ claims: text });
        expect([everything.hasAnyRole(wanted), everything.hasAnyRole(wanted)]).toEqual([hasOne(all), hasOne(all)]);

        const own = all.filter(({ OrganizationId }) => OrganizationId === asked);
        if (own.length === 0) expect(thrownBy(() => selectOrganization(text, asked)).code).toBe('invalid_target');
        else {
          const selection = selectOrganization(text, asked);
          expect([selection.json(), selection.hasAnyRole(wanted)]).toEqual([
            JSON.stringify(toClaims(own)),
            hasOne(own),
          ]);
        }

        const count = claims.OrganizationId.length;
        if (count === 1) expect(onlyOrganization(text)).toBe(claims.OrganizationId[0]);
        else
          expect(thrownBy(() => onlyOrganization(text)).code).toBe(count ? 'organization_required' : 'invalid_target');
      },
    ),
    { numRuns: 1000 },
  );
});

test('a blank organization does not select the roles that have none', () => {
  expect(thrownBy(() => selectOrganization(JSON.stringify(toClaims([{ role: 'a' }])), ' ')).code).toBe(
    'invalid_target',
  );
});
