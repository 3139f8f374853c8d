import { isDeepStrictEqual } from 'node:util';
import { inventedRrn } from '../../test/support/people.js';

export const TTL = 3000;
export const STALE_IF_ERROR = 4000;
/** FSB always refuses this person, with a fault that repeats the number. */
export const REFUSED = inventedRrn(500_000);

/** Each person has other roles for each issuer. Every answer carries the time at which the simulator gave it. */
export function trueRoles(rrn: string, issuer: string, at: number) {
  const n = Number(rrn.slice(5, 9));
  return Array.from({ length: 1 + (n % 3) }, (_, index) => ({
    role: `${issuer}_${n}_${index}`,
    organization: `ORG-${n}-${index}`,
    attributes: { At: [new Date(at).toISOString()] },
  }));
}

/** Judges one answer. `evictedAt` is when the person's last finished eviction began. */
export function judge(claims, { rrn, issuer, sentAt, evictedAt = 0 }) {
  const at = Date.parse(claims.role_assignments?.[0]?.attributes?.At?.[0]) || 0;
  const roles = trueRoles(rrn, issuer, at);
  const expected = {
    roles: roles.map(({ role }) => role),
    OrganizationId: roles.map(({ organization }) => organization),
    role_assignments: roles.map(({ role, organization, attributes }) => ({
      role,
      OrganizationId: organization,
      attributes,
    })),
  };
  if (!Object.keys(expected).every((name) => isDeepStrictEqual(claims[name], expected[name]))) return 'wrong';
  if (sentAt - at > TTL + STALE_IF_ERROR || at < evictedAt) return 'beyond its bound';
  return sentAt - at > TTL ? 'stale' : 'fresh';
}
