import { LRUCache } from 'lru-cache';
import { describeNotice, type RoleNotice } from '../attribute-service/claims/notices.js';
import type { Scrubber } from '../lib/privacy/scrub.js';
import type { Logger } from './logger.js';
import type { Metrics } from './metrics.js';

/** Tells the operator of data that is not passed on as it came. */
export interface ChangeLog {
  roles(issuer: string, notices: RoleNotice[]): void;
  /** `claim` of a person's token held their national number, so it was replaced or left out. */
  claim(client: string, claim: string): void;
  /** For any other warning that each login would repeat. */
  warn(message: string, fields: Record<string, string>): void;
}

const QUIET_FOR = 10 * 60_000;
/** The most lines in that time. Role names come from FSB, so there can be any number of different ones. */
const MAX_LINES = 200;

export function describeWithheldClaim(claim: string): string {
  return claim === 'sub'
    ? "The claim 'sub' holds the person's national number, so the minted token has their pseudonym in its place."
    : `The claim '${claim}' holds the person's national number, so it is left out of the minted token.`;
}

/** The same change happens at each login, so each is logged once in ten minutes. */
export function createChangeLog(logger: Logger, metrics: Metrics, scrubber: Scrubber): ChangeLog {
  const logged = new LRUCache<string, true>({ max: MAX_LINES, ttl: QUIET_FOR });

  function isDue(key: string): boolean {
    if (logged.has(key)) return false;
    logged.purgeStale();
    if (logged.size === MAX_LINES) return false;
    logged.set(key, true);
    return true;
  }

  return {
    roles(issuer, notices) {
      for (const notice of notices) {
        const { kind, role, attributes } = notice;
        if (kind === 'skipped' || kind === 'kept') {
          metrics.roleWithoutOrganization(scrubber.text(role), scrubber.text(attributes.join(',')));
        }
        if (isDue(JSON.stringify([issuer, notice]))) logger.warn(describeNotice(notice), { issuer, role, attributes });
      }
    },
    warn(message, fields) {
      if (isDue(JSON.stringify([message, fields]))) logger.warn(message, fields);
    },
    claim(client, claim) {
      // FAS's own sub is the number, so its replacement is no cause for alarm.
      const log = claim === 'sub' ? logger.info : logger.warn;
      if (isDue(`${client} ${claim}`)) log(describeWithheldClaim(claim), { client, claim });
    },
  };
}
