import { normaliseOrganization } from '../belgium/kbo.js';
import type { Rrn } from '../belgium/rrn.js';
import { FasClaimsError } from '../errors/errors.js';
import { excerpt } from '../privacy/foreign-text.js';
import { holdsRrn, replaceRrns } from '../privacy/mask.js';
import { compareText, type RoleAssignment, sortedSet } from './claims.js';

interface NamedRole {
  name: string;
  attributes: ReadonlyMap<string, string[]>;
}

export interface AssignmentOptions {
  /** The person whose roles these are. */
  rrn: Rrn;
  /** What stands in for a national number that FAS put in a role. */
  conceal(rrn: Rrn): string;
  withoutOrganization: 'refuse' | 'skip';
  /** Named in an error. */
  fsbMessageId?: string;
}

/** The most characters that are repeated for each organization of one role. */
const MAX_SHARED = 512;

/** Turns FAS's roles into assignments, each with exactly one organization and without any national number. */
export function toAssignments(roles: NamedRole[], options: AssignmentOptions): RoleAssignment[] {
  const { rrn, conceal, withoutOrganization, fsbMessageId } = options;
  // Identifiers lose the person's own number only: a foreign company's number can pass the checksum by chance.
  const identifier = (text: string) => (holdsRrn(text, rrn) ? conceal(rrn) : text);
  const values = (texts: string[] = []) => sortedSet(texts.map((text) => identifier(replaceRrns(text, conceal))));
  function wrong(role: string, how: string, detail?: string): FasClaimsError {
    const message = `The AttributeService gave the role '${excerpt(role, 60)}' ${how}.`;
    return new FasClaimsError('fsb_bad_answer', message, { detail, fsbMessageId });
  }

  return roles.flatMap(({ name, attributes }) => {
    const organizations = attributes.get('OrganizationId')?.filter(Boolean) ?? [];
    if (organizations.length === 0 && withoutOrganization === 'refuse') {
      const detail = 'To leave such roles out, set attributeService.rolesWithoutOrganization to skip.';
      throw wrong(name, 'without an OrganizationId', detail);
    }
    const emails = values(attributes.get('Email')).filter(Boolean);
    const others = [...attributes]
      .filter(([key]) => key !== 'OrganizationId' && (key !== 'Email' || emails.length > 1))
      .sort(([a], [b]) => compareText(a, b))
      .map(([key, texts]) => [identifier(key), values(texts)] as const);
    if (organizations.length > 1 && (emails.length > 1 || JSON.stringify([name, emails, others]).length > MAX_SHARED)) {
      throw wrong(name, 'for several organizations at once, with attributes that cannot be told apart');
    }

    return organizations.map((organization) => {
      const assignment: RoleAssignment = {
        role: identifier(name),
        OrganizationId: identifier(normaliseOrganization(organization)),
      };
      if (emails.length > 0) assignment.Email = emails[0];
      if (others.length > 0) assignment.attributes = Object.fromEntries(others);
      return assignment;
    });
  });
}
