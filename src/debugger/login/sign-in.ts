import type { IncomingHttpHeaders } from 'node:http';
import type { JWTPayload } from 'jose';
import { JWTClaimValidationFailed, JWTExpired } from 'jose/errors';
import { FasClaimsError, hasCode, messageOf } from '../../lib/errors.js';
import { excerpt } from '../../lib/privacy/foreign-text.js';
import { CLOCK_TOLERANCE, readJwt } from '../../oidc/jwt.js';
import type { KeySet } from '../../oidc/key-set.js';
import type { RequestTrace } from '../../telemetry/request-trace.js';
import { ATTEMPT, type CookieParts, SESSION, sealedCookie } from './cookie.js';
import { displayName } from './operator.js';
import { type AccessClaims, requirePermission } from './permission.js';
import { type Attempt, newAttempt, type StaffProvider, type Tokens, unavailable } from './provider.js';

/** Someone who has signed in. `id` is their name in the audit log. */
type Operator = { id: string; name?: string };

/** Where the browser goes next, and the `Set-Cookie` headers that it takes along. */
export interface Redirect {
  location: string;
  cookies: string[];
}

/** The sign-in of staff to the debugger: the authorization code flow, which ends in a cookie. */
export interface SignIn {
  /** The page, as the browser sees it. */
  url: string;
  begin(): Promise<Redirect>;
  finish(query: string, headers: IncomingHttpHeaders, trace: RequestTrace): Promise<Redirect>;
  /** Who is signed in, with the end of their session in seconds since 1970. */
  operatorOf(headers: IncomingHttpHeaders): Promise<(Operator & { exp: number }) | undefined>;
  /** Refuses a request that a browser made for any page but the debugger's own. */
  requireOwnOrigin(headers: IncomingHttpHeaders): void;
  /** The `Set-Cookie` header that signs out. */
  signOutCookie: string;
  providerSignOutUrl(): string | undefined;
}

export interface SignInParts extends CookieParts {
  /** The provider's description, once a refresh of `keys` has fetched it. */
  described(): StaffProvider | undefined;
  /** Told how each use of a code ended: with the reason why the provider cannot be used, or without one. */
  onRedeemed(failure?: FasClaimsError): void;
  keys: KeySet;
  idOf(sub: string): string;
}

/** Anyone can call back with a made-up code, and each such call takes a connection to the provider. */
const MAX_REDEEMING = 32;

export function createSignIn(parts: SignInParts): SignIn {
  const { settings, described, onRedeemed, keys, idOf, now } = parts;
  const attempts = sealedCookie<Attempt>(ATTEMPT, parts);
  const sessions = sealedCookie<Operator>(SESSION, parts);
  const { origin } = new URL(settings.url);
  let redeeming = 0;

  async function provider(): Promise<StaffProvider> {
    if (!described()) await keys.refresh();
    const known = described();
    if (!known) throw unavailable(keys.failure?.detail ?? '');
    return known;
  }

  async function begin(): Promise<Redirect> {
    const attempt = newAttempt();
    const location = await (await provider()).authorizationUrl(attempt);
    return { location: location.href, cookies: [await attempts.write(attempt)] };
  }

  async function finish(query: string, headers: IncomingHttpHeaders, trace: RequestTrace): Promise<Redirect> {
    const attempt = await attempts.read(headers);
    if (!attempt) {
      const message = 'This sign-in did not begin in this browser, or began more than ten minutes ago.';
      throw new FasClaimsError('sign_in_failed', message);
    }
    const { idToken, accessToken } = await redeem(query, attempt);
    const identity = await verify(idToken);
    if (!identity.sub) throw new FasClaimsError('sign_in_failed', "The ID token's sub is empty.");
    trace.operator = idOf(identity.sub);
    requirePermission(settings.requireClaims, identity, await accessClaims(accessToken, identity.sub));
    const session = await sessions.write({ id: trace.operator, name: displayName(identity) });
    return { location: settings.url, cookies: [session, attempts.removal] };
  }

  async function redeem(query: string, attempt: Attempt): Promise<Tokens> {
    const staffProvider = await provider();
    if (redeeming >= MAX_REDEEMING) throw new FasClaimsError('overloaded', 'Too many sign-ins are under way.');
    redeeming++;
    try {
      const tokens = await staffProvider.redeem(query, attempt);
      onRedeemed();
      return tokens;
    } catch (error) {
      if (hasCode(error, 'sign_in_unavailable')) onRedeemed(error);
      throw error;
    } finally {
      redeeming--;
    }
  }

  async function verify(token: string, otherIssuer?: string): Promise<JWTPayload> {
    const jwt = readJwt(token);
    if (!jwt) throw new FasClaimsError('sign_in_failed', 'The token is not a signed JWT.');
    const issuer = [settings.provider, otherIssuer ?? settings.provider];
    const checks = { issuer, clockTolerance: CLOCK_TOLERANCE, currentDate: new Date(now()) };
    const { payload } = await keys.verify(jwt, checks).catch((error: unknown) => {
      if (error instanceof FasClaimsError) throw error;
      const detail = excerpt(messageOf(error));
      const why =
        error instanceof JWTClaimValidationFailed || error instanceof JWTExpired
          ? `is refused for its claim '${error.claim}'`
          : "does not verify with the provider's keys";
      throw new FasClaimsError('sign_in_failed', `The token ${why}.`, { detail });
    });
    return payload;
  }

  /**
   * Keycloak puts roles in the access token only, unless an admin changes that. An access token that is opaque, does
   * not verify, or is about someone else adds nothing.
   */
  async function accessClaims(token: string, sub: string): Promise<AccessClaims> {
    try {
      const claims = await verify(token, described()?.accessTokenIssuer);
      return claims.sub === sub ? { claims } : { claims: {}, whyUnused: "Its sub is missing or not the ID token's." };
    } catch (error) {
      return { claims: {}, whyUnused: messageOf(error) };
    }
  }

  /** Browsers send at least one of the two headers with every POST, so a request with neither is a script's. */
  function requireOwnOrigin({ origin: sender = origin, 'sec-fetch-site': site = 'same-origin' }: IncomingHttpHeaders) {
    if (sender === origin && site === 'same-origin') return;
    throw new FasClaimsError('wrong_origin', `The sign-in holds only for the page at ${settings.url}.`, {
      detail: `The request came from ${excerpt(sender === origin ? String(site) : sender)}.`,
    });
  }

  return {
    url: settings.url,
    begin,
    finish,
    operatorOf: sessions.read,
    requireOwnOrigin,
    signOutCookie: sessions.removal,
    providerSignOutUrl: () => described()?.signOutUrl,
  };
}
