import type { JWTPayload } from 'jose';
import { JWKSNoMatchingKey, JWTClaimValidationFailed, JWTExpired } from 'jose/errors';
import { FasClaimsError, messageOf } from '../lib/errors.js';
import { excerpt } from '../lib/privacy/foreign-text.js';
import type { Client } from './clients.js';
import { ALGORITHMS, audiencesOf, CLOCK_TOLERANCE, type Jwt, readJwt } from './jwt.js';
import type { KeySet, Verified } from './key-set.js';
import type { LoginRules } from './login-level.js';
import { narrowingOf } from './narrowing.js';
import { ACCESS_TOKEN, otherKindOf } from './token-kind.js';

export interface Provider extends LoginRules {
  issuer: string;
  rrnClaim: string[];
  keys: KeySet;
}

/** A token that is presented for a person: an ID token or, where a client allows it, an access token. */
export interface PresentedToken extends Jwt {
  isAccessToken: boolean;
  /** The one organization that it is for. */
  narrowedTo?: string;
}

/** The claims of such a token whose signature and times were verified. */
export type SubjectToken = JWTPayload & { sub: string; exp: number };

/** The checks on a person's token, in the order in which the pipeline runs them. */
export interface SubjectTokens {
  read(compact: string, takesAccessTokens: boolean): PresentedToken;
  providerOf(jwt: Jwt): Provider;
  verify(jwt: PresentedToken, provider: Provider): Promise<Verified<SubjectToken>>;
  /** The id of the client to which the token was issued. */
  clientIdOf(jwt: PresentedToken): string;
  /** Refuses an access token unless it is for the audience that its client takes. */
  requireAudience(jwt: PresentedToken, client: Client): void;
}

export interface SubjectTokensOptions {
  /** By issuer. */
  providers: ReadonlyMap<string, Provider>;
  ownIssuer?: string;
  now(): number;
}

export function createSubjectTokens({ providers, ownIssuer, now }: SubjectTokensOptions): SubjectTokens {
  function read(compact: string, takesAccessTokens: boolean): PresentedToken {
    const jwt = readJwt(compact);
    if (!jwt) {
      const what = compact.split('.', 6).length === 5 ? 'is encrypted; decrypt it first' : 'is not a JWT';
      throw new FasClaimsError('token_malformed', `The token ${what}.`);
    }
    const isOwn = ownIssuer !== undefined && jwt.payload.iss === ownIssuer;
    const kind = isOwn ? 'one that this service minted' : otherKindOf(jwt);
    const isAccessToken = kind === ACCESS_TOKEN;
    if (kind && !(isAccessToken && takesAccessTokens)) throw wrongType(kind);
    if (jwt.payload.cnf !== undefined) {
      throw new FasClaimsError('token_wrong_type', 'The token is bound to a key (cnf), and ours would not be.');
    }
    return { ...jwt, isAccessToken, narrowedTo: narrowingOf(jwt.payload) };
  }

  function providerOf({ payload: { iss } }: Jwt): Provider {
    if (typeof iss !== 'string') throw new FasClaimsError('token_malformed', 'The token has no issuer (iss).');
    const provider = providers.get(iss);
    if (provider) return provider;
    throw new FasClaimsError('token_unknown_issuer', `The token's issuer '${excerpt(iss)}' is no configured provider.`);
  }

  async function verify(jwt: PresentedToken, { issuer, keys }: Provider): Promise<Verified<SubjectToken>> {
    if (!ALGORITHMS.includes(jwt.header.alg ?? '')) {
      throw new FasClaimsError('token_bad_signature', "The token is not signed with a provider's private key (alg).");
    }
    const checks = {
      issuer,
      requiredClaims: ['sub', 'aud', 'exp', 'iat'],
      clockTolerance: CLOCK_TOLERANCE,
      currentDate: new Date(now()),
    };
    const noun = jwt.isAccessToken ? 'access token' : 'ID token';
    const { payload, isKeyStillKnown } = await keys.verify(jwt, checks).catch((error: unknown) => refuse(error, noun));
    const { sub, exp = 0, iat = 0 } = payload;
    // The expiry gets no clock tolerance, because a minted token may not outlive this one.
    if (Math.floor(exp) <= now() / 1000) throw expired(noun);
    if (iat > now() / 1000 + CLOCK_TOLERANCE) throw notYetValid(noun);
    if (typeof sub !== 'string' || sub === '')
      throw new FasClaimsError('token_malformed', "The token's sub is not text.");
    return { payload: payload as SubjectToken, isKeyStillKnown };
  }

  return { read, providerOf, verify, clientIdOf, requireAudience };
}

function clientIdOf({ payload, isAccessToken }: PresentedToken): string {
  return isAccessToken ? clientOfAccessToken(payload) : clientOfIdToken(payload);
}

/** RFC 9068 names the client in `client_id`, Keycloak in `azp`, Okta in `cid` and Entra in `appid`. */
function clientOfAccessToken({ client_id, azp, cid, appid }: JWTPayload): string {
  const [id, other] = new Set([client_id, azp, cid, appid].filter((claim) => claim !== undefined));
  if (typeof id === 'string' && other === undefined) return id;
  throw new FasClaimsError('token_wrong_client', 'The access token does not name one client in client_id or azp.');
}

function requireAudience({ payload, isAccessToken }: PresentedToken, { accessTokenAudience }: Client): void {
  if (!isAccessToken) return;
  if (accessTokenAudience === undefined) throw wrongType(ACCESS_TOKEN);
  if (audiencesOf(payload).includes(accessTokenAudience)) return;
  throw new FasClaimsError('token_wrong_client', `The access token is not for the audience '${accessTokenAudience}'.`);
}

function clientOfIdToken(token: JWTPayload): string {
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

export const expired = (noun = 'ID token') => new FasClaimsError('token_expired', `The ${noun} has expired.`);
const notYetValid = (noun: string) =>
  new FasClaimsError('token_not_yet_valid', `The ${noun} is not valid yet; a clock is wrong.`);
const wrongType = (kind: string) => new FasClaimsError('token_wrong_type', `The token is ${kind}, not an ID token.`);

/** jose's errors are not passed on as a cause: they carry the token's payload. */
function refuse(error: unknown, noun: string): never {
  if (error instanceof FasClaimsError) throw error;
  if (error instanceof JWTExpired) throw expired(noun);
  if (error instanceof JWTClaimValidationFailed) {
    if (error.claim === 'nbf' && error.reason === 'check_failed') throw notYetValid(noun);
    throw new FasClaimsError('token_malformed', `The token's ${error.claim} is missing or wrong.`);
  }
  const why = error instanceof JWKSNoMatchingKey ? 'the provider has no such key (kid)' : 'it does not verify';
  throw new FasClaimsError('token_bad_signature', `The token's signature is invalid: ${why}.`, {
    detail: excerpt(messageOf(error)),
  });
}
