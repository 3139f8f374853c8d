/** One role, in the one organization for which it holds. */
export interface RoleAssignment {
  role: string;
  /** A KBO number as ten digits; any other identifier as FAS gave it. */
  OrganizationId: string;
  /** The person's address in that organization. */
  Email?: string;
  /** Any other role attributes, as name to values. */
  attributes?: Record<string, string[]>;
}

/** An assignment under `rolesWithoutOrganization: keep`, where a role for which FAS names no organization has none. */
export interface AnyAssignment extends Omit<RoleAssignment, 'OrganizationId'> {
  OrganizationId?: string;
}

/** The three claims. Each is sorted, has no duplicates, and is empty for a person without roles. */
export interface FasClaims<Assignment = RoleAssignment> {
  /** Role names across all organizations. Unless the claims are narrowed to one, authorize on `role_assignments`. */
  roles: string[];
  OrganizationId: string[];
  /** Sorted by organization, then role. */
  role_assignments: Assignment[];
}

/** The claims under any setting. */
export type Claims = FasClaims<AnyAssignment>;

/** By UTF-16 code unit, so that the order is the same in every locale. */
export const compareText = (a: string, b: string) => (a < b ? -1 : a > b ? 1 : 0);

export const sortedSet = (values: string[]) => (values.length < 2 ? values : [...new Set(values)].sort());

export function toClaims(assignments: AnyAssignment[]): Claims {
  const sorted = assignments.toSorted(compareAssignments);
  const distinct = sorted.filter((assignment, index) => {
    const previous = sorted[index - 1];
    return !previous || compareAssignments(previous, assignment) !== 0;
  });
  return {
    roles: sortedSet(distinct.map(({ role }) => role)),
    OrganizationId: [...new Set(distinct.flatMap(({ OrganizationId }) => OrganizationId ?? []))],
    role_assignments: distinct,
  };
}

function compareAssignments(a: AnyAssignment, b: AnyAssignment): number {
  return (
    compareText(a.OrganizationId ?? '', b.OrganizationId ?? '') ||
    compareText(a.role, b.role) ||
    compareText(JSON.stringify(a), JSON.stringify(b))
  );
}
