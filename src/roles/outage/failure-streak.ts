import { type FasClaimsError, hasCode } from '../../lib/errors.js';
import type { Clock } from '../clock.js';
import type { Caller } from './breaker.js';

/**
 * Tells `/health` whether lookups work. The breaker cannot: a maintenance page, a 403 or a TLS error fails every login
 * without opening a circuit.
 */
export interface FailureStreak {
  succeeded(caller: Caller): void;
  failed(caller: Caller, error: FasClaimsError): void;
  /** The last failure's message, while the last lookups have all failed. */
  cause(): string | undefined;
}

const FAILURES_TO_REPORT = 5;
const SHORTEST_REPORT = 60_000;
const LONGEST_REPORT = 15 * 60_000;
/** The reasons with which FSB refuses one query, as opposed to our signature or certificate. */
const ABOUT_ONE_QUERY = /^(BusinessError|Requester|Responder)/;

/** `configuredIssuers` gives the FAS issuers of the clients that are configured at present. */
export function createFailureStreak(clock: Pick<Clock, 'monotonic'>, configuredIssuers: () => string[]): FailureStreak {
  let servedIssuers = new Set<string>();
  let streak: { failures: Set<unknown>; firstAt: number; lastAt: number; cause: string } | undefined;

  function forgetRemovedIssuers(): void {
    servedIssuers = new Set(configuredIssuers().filter((issuer) => servedIssuers.has(issuer)));
  }

  return {
    succeeded({ issuer }) {
      if (!servedIssuers.has(issuer)) forgetRemovedIssuers();
      servedIssuers.add(issuer);
      streak = undefined;
    },

    failed({ issuer, person }, error) {
      const isRefusal = hasCode(error, 'fsb_refused') && error.reported;
      if (isRefusal && !servedIssuers.has(issuer)) forgetRemovedIssuers();
      // FSB serves other clients and has never served this one, so it is the client that is not set up.
      if (isRefusal && servedIssuers.size > 0 && !servedIssuers.has(issuer)) return;
      const time = clock.monotonic();
      const { failures = new Set(), firstAt = time } = streak ?? {};
      // A person whom FSB refuses counts once, however often that person tries.
      const countedAs = isRefusal && ABOUT_ONE_QUERY.test(error.reason ?? '') ? person : Symbol();
      if (failures.size < FAILURES_TO_REPORT) failures.add(countedAs);
      streak = { failures, firstAt, lastAt: time, cause: error.message };
    },

    cause() {
      if (!streak || streak.failures.size < FAILURES_TO_REPORT) return undefined;
      // Without lookups nothing ends a streak. It is reported for as long again as it lasted, which bridges the gaps
      // between the logins of a quiet installation.
      const reportFor = Math.min(Math.max(streak.lastAt - streak.firstAt, SHORTEST_REPORT), LONGEST_REPORT);
      return clock.monotonic() - streak.lastAt < reportFor ? streak.cause : undefined;
    },
  };
}
