import { normaliseOrganization } from '../lib/belgium/kbo.js';
import { FasClaimsError } from '../lib/errors.js';
import { excerpt } from '../lib/privacy/foreign-text.js';

const ALL = '*';

export const isSameOrganization = (a: string, b: string) =>
  normaliseOrganization(a.trim()) === normaliseOrganization(b.trim());

/** The organization for which Keycloak's mapper issued this token, if it was for one. */
export function narrowingOf({ fas_narrowing: mark }: Record<string, unknown>): string | undefined {
  if (mark === undefined || mark === ALL) return undefined;
  if (typeof mark === 'string' && mark.trim() !== '') return mark;
  throw new FasClaimsError('token_malformed', "The token's fas_narrowing names no organization.");
}

/** A token never changes its organization, so a request may only repeat it. */
export function organizationFor(narrowedTo: string, asked: string | undefined): string {
  if (asked === undefined || isSameOrganization(narrowedTo, asked)) return narrowedTo;
  const message = `The token is for organization '${excerpt(narrowedTo, 40)}', and cannot be used for '${excerpt(asked, 40)}'.`;
  throw new FasClaimsError('invalid_target', message, { reason: 'fas_narrowing' });
}
