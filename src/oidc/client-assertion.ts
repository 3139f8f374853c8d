import { FasClaimsError, messageOf } from '../lib/errors.js';
import { excerpt, textOf } from '../lib/privacy/foreign-text.js';
import { endpointsOf } from './endpoints.js';
import { audiencesOf, CLOCK_TOLERANCE, type Jwt } from './jwt.js';
import type { KeySet } from './key-set.js';
import type { FirstUse } from './used-jtis.js';

export interface AssertionOptions {
  issuer: string;
  firstUse: FirstUse;
  now(): number;
}

/** Verifies a `private_key_jwt` assertion (RFC 7523, section 3), or throws. */
export type AssertionCheck = (jwt: Jwt, clientId: string, keys: KeySet) => Promise<void>;

/** In seconds. It bounds how long a used assertion must be remembered. */
const MAX_LIFETIME = 3600;
/** A client that sets this `typ` follows the revision of RFC 7523, in which the issuer is the only valid audience. */
const EXPLICIT_TYPE = /^(application\/)?client-authentication\+jwt$/i;

export function createAssertionCheck({ issuer, firstUse, now }: AssertionOptions): AssertionCheck {
  const { token_endpoint, introspection_endpoint } = endpointsOf(issuer);
  const refused = (why: string) => new FasClaimsError('invalid_client', `The client assertion is refused: ${why}.`);

  /** Every audience must be this service: any other server that is named could use the assertion here as the client. */
  function checkAudience({ header, payload }: Jwt): void {
    const isExplicit = EXPLICIT_TYPE.test(textOf(header.typ));
    const allowed: unknown[] = isExplicit ? [issuer] : [issuer, token_endpoint, introspection_endpoint];
    const named = audiencesOf(payload);
    if (named.length > 0 && named.every((audience) => allowed.includes(audience))) return;
    throw refused(`its aud must be ${issuer}${isExplicit ? '' : ' or an endpoint of it'}, and nothing else`);
  }

  return async (jwt, clientId, keys) => {
    const checks = {
      issuer: clientId,
      subject: clientId,
      requiredClaims: ['exp', 'jti'],
      clockTolerance: CLOCK_TOLERANCE,
      currentDate: new Date(now()),
    };
    const { payload } = await keys.verify(jwt, checks).catch((error: unknown) => {
      throw error instanceof FasClaimsError ? error : refused(excerpt(messageOf(error)));
    });
    const { exp = 0, jti } = payload;
    checkAudience(jwt);
    if (exp <= now() / 1000) throw refused('it has expired');
    if (exp > now() / 1000 + MAX_LIFETIME + CLOCK_TOLERANCE) throw refused('it is valid for more than an hour');
    if (typeof jti !== 'string' || jti === '') throw refused('its jti is not text');
    // The jti is remembered past the expiry, because another replica's clock may be behind.
    if (!(await firstUse(clientId, jti, (exp + CLOCK_TOLERANCE) * 1000))) throw refused('it was used before (jti)');
  };
}
