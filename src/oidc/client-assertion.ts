import { FasClaimsError, messageOf } from '../errors/errors.js';
import { excerpt } from '../privacy/foreign-text.js';
import { CLOCK_TOLERANCE, type Jwt } from './jwt.js';
import type { KeySet } from './key-set.js';
import type { ReplayGuard } from './replay.js';

export interface AssertionOptions {
  /** Our issuer and endpoints: an assertion for any other server is refused. */
  audiences: string[];
  firstUse: ReplayGuard;
  now(): number;
}

/** Verifies a `private_key_jwt` assertion (RFC 7523, section 3), or throws. */
export type AssertionCheck = (jwt: Jwt, clientId: string, keys: KeySet) => Promise<void>;

/** In seconds. It bounds how long a replay mark is kept. */
const MAX_LIFETIME = 3600;

export function createAssertionCheck({ audiences, firstUse, now }: AssertionOptions): AssertionCheck {
  const refused = (why: string) => new FasClaimsError('invalid_client', `The client assertion is refused: ${why}.`);

  return async (jwt, clientId, keys) => {
    const checks = {
      issuer: clientId,
      subject: clientId,
      audience: audiences,
      requiredClaims: ['exp', 'jti'],
      clockTolerance: CLOCK_TOLERANCE,
      currentDate: new Date(now()),
    };
    const { exp = 0, jti } = await keys.verify(jwt, checks).catch((error: unknown) => {
      throw error instanceof FasClaimsError ? error : refused(excerpt(messageOf(error)));
    });
    if (exp <= now() / 1000) throw refused('it has expired');
    if (exp > now() / 1000 + MAX_LIFETIME + CLOCK_TOLERANCE) throw refused('it is valid for more than an hour');
    if (typeof jti !== 'string' || jti === '') throw refused('its jti is not text');
    // Kept a little longer, for a replica whose clock is behind.
    if (!(await firstUse(clientId, jti, (exp + CLOCK_TOLERANCE) * 1000))) throw refused('it was used before (jti)');
  };
}
