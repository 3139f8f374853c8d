import type { MiddlewareHandler } from 'hono';
import { asFasClaimsError } from '../../lib/errors.js';
import type { Logger } from '../../telemetry/logger.js';
import type { Metrics } from '../../telemetry/metrics.js';
import { RequestTrace } from '../../telemetry/request-trace.js';
import type { Tracing } from '../../telemetry/tracing.js';
import type { Env } from '../http/app.js';

export interface AuditParts {
  logger: Logger;
  metrics: Metrics;
  tracing?: Tracing;
}

/** Gives a request its trace, and from that one audit line, metrics and a span, however it ends. */
export function audit({ logger, metrics, tracing }: AuditParts, route: string): MiddlewareHandler<Env> {
  return async (c, next) => {
    const started = performance.now();
    const trace = new RequestTrace(c.env.incoming.memory);
    const span = tracing?.start(route, c.env.incoming, trace);
    c.set('trace', trace);
    await next();

    const { status } = c.res;
    const error = c.error ? asFasClaimsError(c.error) : trace.failure;
    const outcome = error?.code ?? 'ok';
    const ms = performance.now() - started;
    const { gate, operator, reason, client, provider, person, source, ageMs, jti } = trace;
    metrics.request({ route, status, outcome, client: client ?? '' }, ms / 1000);
    if (gate) metrics.gateRequest({ gate, status, outcome: error?.code ?? 'minted' });
    span?.end(status, outcome);
    const { organization, audience, fsbMessageId = error?.fsbMessageId } = trace;
    const took = Math.round(ms * 10) / 10;
    // No reply leaves before its audit line.
    await logger.audit(
      { route, gate, status, outcome, operator, client, provider, person, audience, source, ageMs, jti, ms: took },
      { organization, reason, fsbMessageId, traceId: span?.traceId, error: error?.message, detail: error?.detail },
    );
  };
}
