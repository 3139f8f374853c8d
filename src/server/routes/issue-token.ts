import type { Grant, MintedToken, Minter } from '../../oidc/mint.js';
import type { ChangeLog } from '../../telemetry/changes.js';
import type { Logger } from '../../telemetry/logger.js';
import type { Metrics } from '../../telemetry/metrics.js';
import type { RequestTrace } from '../../telemetry/request-trace.js';
import { warnIfLarge } from './large-token.js';

export interface IssuingParts {
  minter: Minter;
  metrics: Metrics;
  logger: Logger;
  changes: ChangeLog;
}

/** Mints a token, and reports it to the audit line, the metrics and the log. */
export async function issueToken(
  { minter, metrics, logger, changes }: IssuingParts,
  grant: Grant,
  trace: RequestTrace,
): Promise<MintedToken> {
  const minted = await minter.mint(grant);
  trace.jti = minted.jti;
  trace.audience = minted.audience;
  metrics.token(minted.token.length);
  warnIfLarge(logger, grant.client.id, minted.token.length);
  for (const claim of minted.withheld) changes.claim(grant.client.id, claim);
  return minted;
}
