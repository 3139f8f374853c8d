import type { Rrn } from '../lib/belgium/rrn.js';
import { FasClaimsError } from '../lib/errors.js';
import { requireRrn } from '../lib/require-rrn.js';
import { claimAt } from './claim-path.js';

/** The first of these claims that the token has. As in OpenID Connect, one that is null or empty counts as absent. */
export function findRrnClaim(claims: object, names: string[]): { name: string; value: unknown } | undefined {
  return names
    .map((name) => ({ name, value: unwrapped(claimAt(claims, name)) }))
    .find(({ value }) => value !== undefined && value !== null && value !== '');
}

/** A claim with a wrong number is an error. Going on to the next one could give another person's roles. */
export function rrnInClaims(claims: object, names: string[]): Rrn {
  const found = findRrnClaim(claims, names);
  if (found) return requireRrn(found.value, `The claim '${found.name}'`);
  const where = names.map((name) => `'${name}'`).join(' or ');
  throw new FasClaimsError('rrn_missing', `The token has no national number in the claim ${where}.`);
}

/** Directories put a single value in a list, and ForgeRock, which FAS runs, can write a user as `(usr!NAME)`. */
export function unwrapped(claim: unknown): unknown {
  const value: unknown = Array.isArray(claim) && claim.length === 1 ? claim[0] : claim;
  return typeof value === 'string' ? (/^\(usr!(.+)\)$/.exec(value)?.[1] ?? value) : value;
}
