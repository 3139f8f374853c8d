import { expect, test } from 'vitest';
import { judge, STALE_IF_ERROR, TTL, trueRoles } from '../../bench/faults/truth.js';
import { toClaims } from '../../src/attribute-service/claims/claims.js';
import { inventedRrn, NO_CLAIMS } from '../support/people.js';

const [rrn, at] = [inventedRrn(2), 1_772_442_900_000];
const claims = toClaims(
  trueRoles(rrn, 'app', at).map(({ organization, ...rest }) => ({ ...rest, OrganizationId: organization })),
);

test.each([
  ['fresh', claims, { sentAt: at + TTL }],
  ['stale', claims, { sentAt: at + TTL + 1 }],
  ['stale', claims, { sentAt: at + TTL + STALE_IF_ERROR }],
  ['beyond its bound', claims, { sentAt: at + TTL + STALE_IF_ERROR + 1 }],
  ['beyond its bound', claims, { evictedAt: at + 1 }],
  ['wrong', claims, { issuer: 'other' }],
  ['wrong', claims, { rrn: inventedRrn(5) }],
  ['wrong', NO_CLAIMS, {}],
])("the fault run's judge says %s (%#)", (verdict, answer, facts) => {
  expect(judge(answer, { rrn, issuer: 'app', sentAt: at, ...facts })).toBe(verdict);
});
