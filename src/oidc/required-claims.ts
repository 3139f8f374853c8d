import { FasClaimsError } from '../lib/errors.js';
import { claimAt } from './claim-path.js';

/** By claim name or JSON Pointer: the values of which the claim must hold one. */
export type RequiredClaims = Record<string, string[]>;

/** The values in a claim, as text, since settings are text. A structure holds none. */
export function valuesOf(claims: object, name: string): string[] {
  return [claimAt(claims, name)]
    .flat()
    .filter((value) => ['string', 'number', 'boolean'].includes(typeof value))
    .map(String);
}

/** The first claim that holds none of its values. Values are compared whole, so `Level500` is not `Level5000`. */
export function unmetClaim(claims: object, required: RequiredClaims): string | undefined {
  const isMet = ([name, allowed]: [string, string[]]) =>
    valuesOf(claims, name).some((value) => allowed.includes(value));
  return Object.entries(required).find((requirement) => !isMet(requirement))?.[0];
}

export function requireClaims(claims: object, required: RequiredClaims): void {
  const name = unmetClaim(claims, required);
  if (name === undefined) return;
  throw new FasClaimsError(
    'token_too_weak',
    `The login is not sufficient: its claim '${name}' lacks a required value.`,
  );
}
