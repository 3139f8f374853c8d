import type { JWTPayload } from 'jose';
import { JWKSNoMatchingKey, JWTClaimValidationFailed, JWTExpired } from 'jose/errors';
import { FasClaimsError, messageOf } from '../errors/errors.js';
import { excerpt } from '../privacy/foreign-text.js';
import { ALGORITHMS, audiencesOf, CLOCK_TOLERANCE, type Jwt, readJwt } from './jwt.js';
import type { KeySet } from './key-set.js';
import type { RequiredClaims } from './required-claims.js';
import { otherKindOf } from './token-kind.js';

export interface Provider {
  issuer: string;
  rrnClaim: string[];
  requireClaims: RequiredClaims;
  keys: KeySet;
}

/** The claims of an ID token whose signature and times were verified. */
export type IdToken = JWTPayload & { sub: string; exp: number };

/** The checks on an ID token, in the order in which the pipeline runs them. */
export interface IdTokens {
  read(compact: string): Jwt;
  providerOf(jwt: Jwt): Provider;
  verify(jwt: Jwt, provider: Provider): Promise<IdToken>;
  /** The id of the client to which the token was issued. */
  clientIdOf(token: IdToken): string;
}

export interface IdTokensOptions {
  providers: Provider[];
  ownIssuer?: string;
  now(): number;
}

export function createIdTokens({ providers, ownIssuer, now }: IdTokensOptions): IdTokens {
  const byIssuer = new Map(providers.map((provider) => [provider.issuer, provider]));

  function read(compact: string): Jwt {
    const jwt = readJwt(compact);
    if (!jwt) {
      const what = compact.split('.', 6).length === 5 ? 'is encrypted; decrypt it first' : 'is not a JWT';
      throw new FasClaimsError('token_malformed', `The token ${what}.`);
    }
    const isOwn = ownIssuer !== undefined && jwt.payload.iss === ownIssuer;
    const kind = isOwn ? 'one that this service minted' : otherKindOf(jwt);
    if (kind) throw new FasClaimsError('token_wrong_type', `The token is ${kind}, not an ID token.`);
    return jwt;
  }

  function providerOf({ payload: { iss } }: Jwt): Provider {
    if (typeof iss !== 'string') throw new FasClaimsError('token_malformed', 'The token has no issuer (iss).');
    const provider = byIssuer.get(iss);
    if (provider) return provider;
    throw new FasClaimsError('token_unknown_issuer', `The token's issuer '${excerpt(iss)}' is no configured provider.`);
  }

  async function verify(jwt: Jwt, { issuer, keys }: Provider): Promise<IdToken> {
    if (!ALGORITHMS.includes(jwt.header.alg ?? '')) {
      throw new FasClaimsError('token_bad_signature', "The token is not signed with a provider's private key (alg).");
    }
    const checks = {
      issuer,
      requiredClaims: ['sub', 'aud', 'exp', 'iat'],
      clockTolerance: CLOCK_TOLERANCE,
      currentDate: new Date(now()),
    };
    const payload = await keys.verify(jwt, checks).catch(refuse);
    const { sub, exp = 0, iat = 0 } = payload;
    // No tolerance at the end: a minted token may not outlive this one.
    if (Math.floor(exp) <= now() / 1000) throw expired();
    if (iat > now() / 1000 + CLOCK_TOLERANCE) throw notYetValid();
    if (typeof sub !== 'string' || sub === '')
      throw new FasClaimsError('token_malformed', "The token's sub is not text.");
    return payload as IdToken;
  }

  return { read, providerOf, verify, clientIdOf };
}

function clientIdOf(token: IdToken): string {
  const audiences = audiencesOf(token);
  const id = token.azp ?? (audiences.length === 1 ? audiences[0] : undefined);
  if (typeof id !== 'string') {
    throw new FasClaimsError('token_wrong_client', 'The token does not name one client: it needs azp or a single aud.');
  }
  if (audiences.includes(id)) return id;
  throw new FasClaimsError(
    'token_wrong_client',
    "The token's aud lacks the client in azp, so it is no ID token for it.",
  );
}

export const expired = () => new FasClaimsError('token_expired', 'The ID token has expired.');
const notYetValid = () => new FasClaimsError('token_not_yet_valid', 'The ID token is not valid yet; a clock is wrong.');

/** jose's errors are not passed on as a cause: they carry the token's payload. */
function refuse(error: unknown): never {
  if (error instanceof FasClaimsError) throw error;
  if (error instanceof JWTExpired) throw expired();
  if (error instanceof JWTClaimValidationFailed) {
    if (error.claim === 'nbf' && error.reason === 'check_failed') throw notYetValid();
    throw new FasClaimsError('token_malformed', `The token's ${error.claim} is missing or wrong.`);
  }
  const why = error instanceof JWKSNoMatchingKey ? 'the provider has no such key (kid)' : 'it does not verify';
  throw new FasClaimsError('token_bad_signature', `The token's signature is invalid: ${why}.`, {
    detail: excerpt(messageOf(error)),
  });
}
