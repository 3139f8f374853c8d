import type { Rrn } from '../belgium/rrn.js';
import { FasClaimsError } from '../errors/errors.js';
import { requireRrn } from '../errors/require-rrn.js';

/** Reads the number from the claim `name`. A name that starts with `/` is a JSON Pointer (RFC 6901). */
export function rrnInClaims(claims: object, name: string): Rrn {
  const found = name.startsWith('/')
    ? name.slice(1).split('/').map(unescapePointer).reduce(member, claims)
    : member(claims, name);
  // Directories and multivalued mappers wrap a single value in a list.
  const value = Array.isArray(found) && found.length === 1 ? found[0] : found;
  if (value === undefined || value === null || value === '') {
    throw new FasClaimsError('rrn_missing', `The ID token has no national number in the claim '${name}'.`);
  }
  return requireRrn(value, `The claim '${name}'`);
}

function member(parent: unknown, key: string): unknown {
  return typeof parent === 'object' && parent && Object.hasOwn(parent, key) ? Reflect.get(parent, key) : undefined;
}

function unescapePointer(part: string): string {
  return part.replaceAll('~1', '/').replaceAll('~0', '~');
}
