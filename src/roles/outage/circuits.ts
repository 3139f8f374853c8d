import { LRUCache } from 'lru-cache';
import { type FasClaimsError, hasCode } from '../../errors/errors.js';
import type { Logger } from '../../telemetry/logger.js';
import { type Circuit, circuitOpen, createCircuit, FAILURES_TO_OPEN } from './circuit.js';

/** A lookup, as the circuits tell it from others. */
export interface Caller {
  issuer: string;
  /** The pseudonym. */
  person: string;
}

export interface Circuits {
  run<T>(caller: Caller, lookup: () => Promise<T>): Promise<T>;
  /** `failing`: the last lookups all failed, if only for one person. */
  state(): { circuitOpen: boolean; failing: boolean };
}

/** Without lookups nothing ends an outage. After this long without a failure, it is no longer reported. */
const FORGOTTEN_AFTER = 60_000;

const isFailure = (error: unknown): error is FasClaimsError => hasCode(error, 'fsb_unavailable', 'fsb_timeout');
const isReported = (error: unknown) => isFailure(error) && error.reported;

/**
 * Shuts out as few as the failures point to. What FSB reports about a query may be about one client, whatever its code
 * claims, and FSB may be stuck on one person's record. So there is a circuit for each person, each issuer, and all.
 */
export function createCircuits(openFor: number, logger: Logger): Circuits {
  const circuit = (counts: (error: unknown) => boolean, issuer?: string) =>
    createCircuit({
      counts,
      openFor,
      onChange(open, error) {
        if (open) logger.error('The circuit to FSB is open: lookups fail at once.', { issuer, error });
        else logger.info('The circuit to FSB is closed again.', { issuer });
      },
    });
  const forAll = circuit((error) => isFailure(error) && !error.reported);
  const byIssuer = new Map<string, Circuit>();
  const byPerson = new LRUCache<string, Streak>({ max: 1000, ttl: FORGOTTEN_AFTER, ttlAutopurge: true });
  let overall: Streak | undefined;

  async function run<T>({ issuer, person }: Caller, lookup: () => Promise<T>): Promise<T> {
    const key = person + issuer;
    const own = byPerson.get(key);
    if (own && isLong(own, openFor)) throw circuitOpen(own.at + openFor, own.cause);
    const forIssuer = byIssuer.get(issuer) ?? circuit(isReported, issuer);
    byIssuer.set(issuer, forIssuer);

    function answered(): void {
      forAll.answered();
      forIssuer.answered();
      byPerson.delete(key);
      overall = undefined;
    }

    function failed(error: FasClaimsError): void {
      // No connection, or a gateway's error page, cannot be about a person: each such failure counts.
      const witness = error.code === 'fsb_unavailable' && !error.reported ? error : person;
      forAll.failed(error, witness);
      forIssuer.failed(error, witness);
      if (error.reported) forAll.answered();
      if (witness === person) byPerson.set(key, longer(own, error));
      overall = longer(overall, error);
    }

    async function observed(): Promise<T> {
      try {
        const result = await lookup();
        answered();
        return result;
      } catch (error) {
        if (isFailure(error)) failed(error);
        else if (!hasCode(error, 'overloaded')) answered();
        throw error;
      }
    }

    return forIssuer.run(() => forAll.run(observed));
  }

  function state() {
    const recent = (at = Number.NEGATIVE_INFINITY) => performance.now() - at < FORGOTTEN_AFTER;
    const open = [forAll, ...byIssuer.values()].some(({ trippedAt }) => recent(trippedAt));
    return { circuitOpen: open, failing: isLong(overall, FORGOTTEN_AFTER) };
  }

  return { run, state };
}

/** Failures in a row. */
interface Streak {
  count: number;
  at: number;
  cause: FasClaimsError;
}

function longer(streak: Streak | undefined, cause: FasClaimsError): Streak {
  return { count: (streak?.count ?? 0) + 1, at: performance.now(), cause };
}

function isLong(streak: Streak | undefined, within: number): boolean {
  return streak !== undefined && streak.count >= FAILURES_TO_OPEN && performance.now() - streak.at < within;
}
