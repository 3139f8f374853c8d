import { excerpt } from '../../lib/privacy/foreign-text.js';

/** Says that one of FAS's roles did not reach the claims as FAS gave it. It holds names only, and no values. */
export interface RoleNotice {
  /**
   * `skipped` and `kept` are about a role without an `OrganizationId`. `own_number` and `other_number` say whose
   * national number was replaced.
   */
  kind: 'skipped' | 'kept' | 'own_number' | 'other_number';
  role: string;
  /** The attributes that the role had, or the one in which a number was replaced. */
  attributes: string[];
}

/** Notices are cached with the answer, so an answer with thousands of roles must not make thousands of them. */
const MAX_NOTICES_OF_A_KIND = 20;
const MAX_ATTRIBUTES = 10;
const MAX_NAME_LENGTH = 80;

/** Collects the distinct notices of one answer. */
export function collectNotices() {
  const notices = new Map<RoleNotice['kind'], Map<string, RoleNotice>>();
  const shorten = (name: string) => excerpt(name, MAX_NAME_LENGTH);
  return {
    add(kind: RoleNotice['kind'], role: string, attributes: string[]): void {
      const ofKind = notices.get(kind) ?? new Map<string, RoleNotice>();
      if (ofKind.size === MAX_NOTICES_OF_A_KIND) return;
      const notice = { kind, role: shorten(role), attributes: attributes.slice(0, MAX_ATTRIBUTES).map(shorten) };
      notices.set(kind, ofKind.set(JSON.stringify(notice), notice));
    },
    list: () => (notices.size > 0 ? [...notices.values()].flatMap((ofKind) => [...ofKind.values()]) : undefined),
  };
}

/** What happened and how to change it, for the log and the debugger. */
export function describeNotice({ kind, role, attributes }: RoleNotice): string {
  const names = attributes.map((name) => `'${name}'`).join(', ');
  const lacksOrganization = `The role '${role}' has no OrganizationId (its attributes: ${names || 'none'})`;
  switch (kind) {
    case 'skipped':
      return `${lacksOrganization}, so it is left out. To pass it on, set attributeService.rolesWithoutOrganization to keep.`;
    case 'kept':
      return `${lacksOrganization}. It is passed on without one, and left out of every narrowed token.`;
    case 'own_number':
      return `The role '${role}' holds the person's own national number in ${names || 'its name'}, where it is replaced.`;
    case 'other_number':
      return (
        `The role '${role}' holds digits that pass for a national number in ${names}, where they are replaced. ` +
        'If they are another kind of identifier, add that attribute to attributeService.verbatimAttributes.'
      );
  }
}
