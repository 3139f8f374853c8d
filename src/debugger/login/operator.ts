import { parseRrn } from '../../lib/belgium/rrn.js';
import { excerpt } from '../../lib/privacy/foreign-text.js';
import type { Keyring } from '../../lib/privacy/keyring.js';
import type { Scrubber } from '../../lib/privacy/scrub.js';

/** OpenID Connect's limit. A longer one might not fit in the cookie. */
const MAX_SUB_LENGTH = 255;

/**
 * An operator's name in the audit log: their `sub`, unless the log would mask it. A mask identifies nobody, so a
 * national number becomes its usual pseudonym, and anything else, such as an e-mail address, a keyed hash.
 */
export function operatorId(sub: string, keyring: Keyring, scrubber: Scrubber): string {
  const rrn = parseRrn(sub);
  if (rrn) return keyring.pseudonym(rrn);
  const isLoggable = sub.length <= MAX_SUB_LENGTH && scrubber.text(sub) === sub;
  return isLoggable ? sub : `staff_${keyring.opaqueName('operator', sub).slice(0, 24)}`;
}

/** What the page calls the operator, where the ID token says. */
export function displayName({ name, preferred_username, email }: Record<string, unknown>): string | undefined {
  const [first, second] = [...new Set([name, preferred_username ?? email])]
    .filter((claim) => typeof claim === 'string')
    .map((claim) => excerpt(claim, 80))
    .filter(Boolean);
  return second ? `${first} (${second})` : first;
}
