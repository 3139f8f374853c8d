import { ask, type Connection } from '../attribute-service/ask.js';
import type { RoleRules } from '../attribute-service/claims/assignments.js';
import type { Question } from '../attribute-service/query.js';
import { type ReadClaims, readClaims } from '../attribute-service/read-claims.js';
import type { FsbReply } from '../attribute-service/response.js';
import { asFasClaimsError } from '../lib/errors.js';
import type { ChangeLog } from '../telemetry/changes.js';
import type { Logger } from '../telemetry/logger.js';
import type { Metrics } from '../telemetry/metrics.js';
import type { RequestTrace, Step } from '../telemetry/request-trace.js';
import type { Answer } from './answer.js';
import type { Clock } from './clock.js';
import type { FailureStreak } from './outage/failure-streak.js';
import { isHeldBack, type OutagePolicy, type Terms } from './outage/policy.js';

export const QUERY: Step<FsbReply> = 'query';
export const ROLES: Step<ReadClaims> = 'roles';

export interface RoleSourceOptions {
  rules: RoleRules;
  changes: ChangeLog;
  connection(): Connection;
  policy: OutagePolicy;
  streak: FailureStreak;
  metrics: Metrics;
  logger: Logger;
  clock: Clock;
}

/** Gets a new answer from FSB. */
export type RoleSource = (question: Question, trace: RequestTrace, terms?: Terms) => Promise<Answer>;

export function createRoleSource(options: RoleSourceOptions): RoleSource {
  const { connection, policy, streak, rules, changes, metrics, logger, clock } = options;

  return async (question, trace, terms) => {
    const askedAt = clock.now();
    const caller = { issuer: question.issuer, person: trace.person ?? '' };
    /** Counted at the end, because a reply whose roles do not decode makes its query a failure after all. */
    const queries: { seconds: number; error?: unknown }[] = [];

    async function send(timeout: number): Promise<FsbReply> {
      const started = clock.monotonic();
      const ended = (error?: unknown) => queries.push({ seconds: (clock.monotonic() - started) / 1000, error });
      try {
        const reply = await ask(connection(), question, { now: clock.now(), timeout, exchanges: trace.exchanges });
        ended();
        return reply;
      } catch (error) {
        ended(error);
        logger.debug('A query to FSB failed.', { issuer: question.issuer, error });
        throw error;
      }
    }

    let failure: unknown;
    try {
      const reply = await trace.run(QUERY, () => policy.run(caller, send, terms));
      const { claims, notices } = trace.run(ROLES, () => readClaims(reply, question.rrn, rules));
      if (notices) changes.roles(question.issuer, notices);
      streak.succeeded(caller);
      return {
        claims: JSON.stringify(claims),
        askedAt,
        maxAge: reply.maxAge,
        fsbMessageId: reply.fsbMessageId,
        notices,
      };
    } catch (error) {
      failure = error;
      if (!isHeldBack(error)) streak.failed(caller, asFasClaimsError(error));
      throw error;
    } finally {
      for (const { seconds, error = failure } of queries) {
        metrics.query(error ? asFasClaimsError(error).code : 'ok', seconds);
      }
    }
  };
}
