import type { JWTPayload } from 'jose';
import { FasClaimsError } from '../../lib/errors.js';
import { excerpt } from '../../lib/privacy/foreign-text.js';
import { claimAt } from '../../oidc/claim-path.js';
import { type RequiredClaims, valuesOf } from '../../oidc/required-claims.js';

export interface AccessClaims {
  claims: JWTPayload;
  /** Set where the access token adds nothing. */
  whyUnused?: string;
}

/** A claim is taken from the ID token if that has it, and otherwise from the access token. */
export function requirePermission(required: RequiredClaims, identity: JWTPayload, access: AccessClaims): void {
  for (const [name, allowed] of Object.entries(required)) {
    const claims = claimAt(identity, name) === undefined ? access.claims : identity;
    if (valuesOf(claims, name).some((value) => allowed.includes(value))) continue;
    const message = `This account may not use the debugger: its claim '${name}' lacks a required value.`;
    const detail = claimAt(claims, name) === undefined ? whyAbsent(name, identity, access) : whatItHolds(claims, name);
    throw new FasClaimsError('operator_not_allowed', message, { detail });
  }
}

function whatItHolds(claims: JWTPayload, name: string): string {
  const found = valuesOf(claims, name);
  if (found.length > 0) return `It holds: ${excerpt(found.join(', '), 300)}`;
  return 'It is empty or a structure. For a value inside a structure, write a JSON Pointer.';
}

function whyAbsent(name: string, identity: JWTPayload, { whyUnused }: AccessClaims): string {
  // Entra does this for someone in more than 200 groups.
  if (claimAt(identity, `/_claim_names/${name.replace(/^\//, '')}`) !== undefined) {
    return 'The provider left that claim out, because it has too many values. Require a role, or have it send fewer groups.';
  }
  return whyUnused
    ? `The ID token lacks that claim, and the access token was not read: ${whyUnused}`
    : 'Neither token has that claim.';
}
