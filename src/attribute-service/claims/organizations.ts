import type { Claims } from './claims.js';

/** The role names in each organization, in the order of the claims. A role without an organization is in none. */
export function rolesByOrganization({ role_assignments }: Claims): Map<string, string[]> {
  const roles = new Map<string, string[]>();
  for (const { OrganizationId, role } of role_assignments) {
    if (OrganizationId === undefined) continue;
    const known = roles.get(OrganizationId);
    if (!known) roles.set(OrganizationId, [role]);
    else if (known.at(-1) !== role) known.push(role);
  }
  return roles;
}
