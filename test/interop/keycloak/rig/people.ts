export const [ORG_A, ORG_B, ORG_WITHOUT_ROLE] = ['0999000129', '0999000228', '0999000327'];

export const NAME_WITH_MARKUP = "<img src=x onerror=alert(1)> & l'Œuvre {0}";

/** In the form of the register's open data, where language 1 is French and 2 is Dutch. */
export const NAMES_FILE = `"EntityNumber","Language","TypeOfDenomination","Denomination"
"0999.000.129","1","001","Société de l'Exemple S.A."
"0999.000.129","2","001","Bakkerij Het Voorbeeld"
"0999.000.228","2","001","${NAME_WITH_MARKUP}"
`;

/** Invented numbers. The first three are also the users of the realm that stands in for FAS. */
export const NUMBERS = {
  buyer: '90000099720',
  accountant: '90000099522',
  visitor: '90000099324',
  leaver: '90000099126',
  bookkeeper: '90000098928',
};
export const BAD_CHECKSUM = '90000099721';

export const ADMIN_ROLE_NAMES = ['admin', 'manage-users', 'realm-admin', 'realm-management.realm-admin', 'view-users'];

export type Assignment = { role: string; OrganizationId?: string };

export const held = (OrganizationId: string, ...roles: string[]) => roles.map((role) => ({ role, OrganizationId }));

export const BUYER = held(ORG_A, 'BUYER');
export const ACCOUNTANT = [...held(ORG_A, 'BUYER', 'REPORTER'), ...held(ORG_B, 'SUPPLIER')];
export const BOOKKEEPER = Array.from({ length: 2000 }, (_, i) => held(`UNIT-${1000 + i}`, 'BUYER')).flat();

/** The claims for assignments that are already in order. */
export const claimsOf = (assignments: Assignment[]) => ({
  roles: [...new Set(assignments.map(({ role }) => role))],
  OrganizationId: [...new Set(assignments.flatMap(({ OrganizationId }) => OrganizationId ?? []))],
  role_assignments: assignments,
});

/** Just the FAS claims of a token or answer: `{}` where it has none. */
export const fasClaims = (claims: object) =>
  Object.fromEntries(Object.entries(claims).filter(([name]) => name in claimsOf([])));
