/** The value of the claim `name`. A name that starts with `/` is a JSON Pointer (RFC 6901). */
export function claimAt(claims: object, name: string): unknown {
  if (!name.startsWith('/')) return member(claims, name);
  return name.slice(1).split('/').map(unescapePointer).reduce(member, claims);
}

function member(parent: unknown, key: string): unknown {
  return typeof parent === 'object' && parent && Object.hasOwn(parent, key) ? Reflect.get(parent, key) : undefined;
}

function unescapePointer(part: string): string {
  return part.replaceAll('~1', '/').replaceAll('~0', '~');
}
