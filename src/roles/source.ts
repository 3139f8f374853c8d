import { ask, type Connection } from '../attribute-service/ask.js';
import type { Question } from '../attribute-service/query.js';
import { type ReadClaims, readClaims } from '../attribute-service/read-claims.js';
import type { FsbReply } from '../attribute-service/response.js';
import type { RoleRules } from '../claims/assignments.js';
import { asFasClaimsError } from '../errors/errors.js';
import type { ChangeLog } from '../telemetry/changes.js';
import type { Logger } from '../telemetry/logger.js';
import type { Metrics } from '../telemetry/metrics.js';
import type { Step, Trail } from '../telemetry/trail.js';
import type { Answer } from './answer.js';
import type { OutagePolicy } from './outage/policy.js';

export const QUERY: Step<FsbReply> = 'query';
export const ROLES: Step<ReadClaims> = 'roles';

export interface RoleSourceOptions {
  rules: RoleRules;
  changes: ChangeLog;
  connection(): Connection;
  policy: OutagePolicy;
  metrics: Metrics;
  logger: Logger;
  now(): number;
}

/** Gets a new answer from FSB. */
export type RoleSource = (question: Question, trail: Trail) => Promise<Answer>;

export function createRoleSource(options: RoleSourceOptions): RoleSource {
  const { connection, policy, rules, changes, metrics, logger, now } = options;

  return async (question, trail) => {
    const askedAt = now();
    let seconds = 0;

    async function attempt(timeout: number): Promise<FsbReply> {
      const started = performance.now();
      try {
        const reply = await ask(connection(), question, { now: now(), timeout, exchanges: trail.exchanges });
        seconds = (performance.now() - started) / 1000;
        return reply;
      } catch (error) {
        metrics.query(asFasClaimsError(error).code, (performance.now() - started) / 1000);
        logger.debug('A query to FSB failed.', { issuer: question.issuer, error });
        throw error;
      }
    }

    const reply = await trail.run(QUERY, () =>
      policy.run({ issuer: question.issuer, person: trail.person ?? '' }, attempt),
    );
    const { maxAge, fsbMessageId } = reply;
    try {
      const { claims, notices } = trail.run(ROLES, () => readClaims(reply, question.rrn, rules));
      if (notices) changes.roles(question.issuer, notices);
      metrics.query('ok', seconds);
      return { claims: JSON.stringify(claims), askedAt, maxAge, fsbMessageId, notices };
    } catch (error) {
      metrics.query(asFasClaimsError(error).code, seconds);
      throw error;
    }
  };
}
