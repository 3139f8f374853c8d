import type { CryptoKey, JSONWebKeySet, JWTPayload, JWTVerifyOptions } from 'jose';
import { JWKSMultipleMatchingKeys, JWKSNoMatchingKey, JWSSignatureVerificationFailed } from 'jose/errors';
import { createLocalJWKSet } from 'jose/jwks/local';
import { jwtVerify } from 'jose/jwt/verify';
import { FasClaimsError, messageOf, systemCodeOf } from '../lib/errors.js';
import { excerpt } from '../lib/privacy/foreign-text.js';
import type { Logger } from '../telemetry/logger.js';
import { ALGORITHMS, type Jwt } from './jwt.js';
import { sortKeys, whyNoKeys } from './usable-keys.js';

export interface KeySetOptions {
  /** Whose keys these are, in messages. */
  owner: string;
  fetchKeys(): Promise<JSONWebKeySet>;
  /** The least time between fetches that tokens cause, and the pause after a failed one. */
  cooldown: number;
  /** How soon a withdrawn key is noticed. */
  refreshEvery: number;
  logger: Logger;
  now(): number;
}

export interface Verified<Payload = JWTPayload> {
  payload: Payload;
  /** False once the issuer's keys have changed, or have been out of reach for too long. */
  isKeyStillKnown(): boolean;
}

/** The public keys of one issuer. jose's remote set is not used: it fails every token once its cache ends in an outage. */
export interface KeySet {
  /** Throws `keys_unavailable` where it cannot tell, and jose's own error where the token is bad. */
  verify(jwt: Jwt, options: JWTVerifyOptions): Promise<Verified>;
  /** Fetches now, and from then on by itself. Never rejects. */
  refresh(): Promise<void>;
  /** Why the last fetch failed, if it did. */
  readonly failure: FasClaimsError | undefined;
  stop(): void;
}

/** How long known keys keep working while they cannot be fetched. */
const KEEP_THROUGH_OUTAGE = 24 * 3_600_000;

export function createKeySet({ owner, fetchKeys, cooldown, refreshEvery, logger, now }: KeySetOptions): KeySet {
  let known: { find: ReturnType<typeof createLocalJWKSet>; json: string; until: number } | undefined;
  let failure: FasClaimsError | undefined;
  let fetching: Promise<void> | undefined;
  let demandedAt = Number.NEGATIVE_INFINITY;
  let timer: NodeJS.Timeout | undefined;
  let loggedFlaws = '';
  let stopped = false;

  async function fetchOnce(): Promise<void> {
    try {
      const set = await fetchKeys();
      const sorted = await sortKeys(set);
      const keys = sorted.usable;
      known =
        keys.length > 0
          ? { find: createLocalJWKSet({ keys }), json: JSON.stringify(keys), until: now() + KEEP_THROUGH_OUTAGE }
          : undefined;
      if (!known) throw new Error(whyNoKeys(set, sorted));
      const flaws = sorted.flaws.slice(0, 10).join('; ');
      if (flaws && flaws !== loggedFlaws) logger.warn(`Some keys of ${owner} cannot verify a token.`, { flaws });
      loggedFlaws = flaws;
      if (failure) logger.info(`The keys of ${owner} can be fetched again.`);
      failure = undefined;
    } catch (cause) {
      const options = { detail: excerpt(messageOf(cause), 300), reason: systemCodeOf(cause) };
      const error = new FasClaimsError('keys_unavailable', `The keys of ${owner} cannot be fetched.`, options);
      if (!failure && !stopped) logger.warn(error.message, { detail: error.detail });
      failure = error;
    }
    fetching = undefined;
    clearTimeout(timer);
    if (!stopped) timer = setTimeout(refresh, failure ? cooldown : refreshEvery).unref();
  }

  function refresh(): Promise<void> {
    fetching ??= fetchOnce();
    return fetching;
  }

  /** Fetches the keys because a token needs it. However many tokens do, there is at most one fetch in each cooldown. */
  async function demand(): Promise<void> {
    if (fetching || performance.now() - demandedAt < cooldown) return fetching;
    demandedAt = performance.now();
    return refresh();
  }

  /** The check is kept for as long as a minted token, so it is made here, where it holds on to no token. */
  const isStill = (json: string) => () => known?.json === json && now() <= known.until;

  async function verifyWithKnown({ compact, header }: Jwt, options: JWTVerifyOptions): Promise<Verified> {
    if (!known || now() > known.until) throw new JWKSNoMatchingKey();
    const isKeyStillKnown = isStill(known.json);
    const withKey = async (key: CryptoKey) => {
      const { payload } = await jwtVerify(compact, key, { ...options, algorithms: ALGORITHMS });
      return { payload, isKeyStillKnown };
    };
    try {
      return await withKey(await known.find(header));
    } catch (error) {
      if (!(error instanceof JWKSMultipleMatchingKeys)) throw error;
      // Several keys can match, because FAS repeats a `kid` and some providers give none.
      for await (const key of error) {
        try {
          return await withKey(key);
        } catch (next) {
          if (!(next instanceof JWSSignatureVerificationFailed)) throw next;
        }
      }
      throw new JWSSignatureVerificationFailed();
    }
  }

  async function verify(jwt: Jwt, options: JWTVerifyOptions): Promise<Verified> {
    const before = known;
    try {
      return await verifyWithKnown(jwt, options);
    } catch (error) {
      const noKey = error instanceof JWKSNoMatchingKey;
      // A signature that seems wrong may come from a new key under an old `kid`, so that causes a fetch too.
      if (!noKey && !(error instanceof JWSSignatureVerificationFailed)) throw error;
      await demand();
      if (known && known !== before) return verifyWithKnown(jwt, options);
      throw noKey && failure ? failure : error;
    }
  }

  return {
    verify,
    refresh,
    get failure() {
      return failure;
    },
    stop() {
      stopped = true;
      clearTimeout(timer);
    },
  };
}
