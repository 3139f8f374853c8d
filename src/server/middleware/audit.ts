import type { IncomingMessage } from 'node:http';
import { asFasClaimsError, type FasClaimsError } from '../../lib/errors.js';
import type { Logger } from '../../telemetry/logger.js';
import type { Metrics } from '../../telemetry/metrics.js';
import { RequestTrace } from '../../telemetry/request-trace.js';
import type { Tracing } from '../../telemetry/tracing.js';
import type { Refuse } from '../http/refusals.js';
import type { Reply } from '../http/reply.js';

/** A route that deals with people. */
export interface Door {
  route: string;
  /** POST, unless it says otherwise. */
  method?: 'GET';
  /** The gate's name, at the gateway. */
  gate?: string;
  refuse: Refuse;
  handle(request: IncomingMessage, trace: RequestTrace): Promise<Reply>;
  /** Headers for every reply, refusals included. */
  headers?(request: IncomingMessage, trace: RequestTrace): Record<string, string> | undefined;
}

export interface AuditParts {
  logger: Logger;
  metrics: Metrics;
  tracing?: Tracing;
}

/** Gives a door what all doors share: one audit line, metrics and a span for each request, however it ends. */
export async function audited(
  { logger, metrics, tracing }: AuditParts,
  door: Door,
  request: IncomingMessage,
): Promise<Reply> {
  const { route, gate } = door;
  const started = performance.now();
  const trace = new RequestTrace();
  const span = tracing?.start(route, request, trace);

  let reply: Reply;
  let error: FasClaimsError | undefined;
  try {
    reply = await door.handle(request, trace);
    error = trace.failure;
  } catch (thrown) {
    error = asFasClaimsError(thrown);
    reply = door.refuse(error, request.headers);
    if (error.code === 'internal') logger.error('A request met a bug.', { route, error });
  }
  if (door.headers) Object.assign(reply.headers, door.headers(request, trace));

  const { status } = reply;
  const outcome = error?.code ?? 'ok';
  const ms = performance.now() - started;
  metrics.request({ route, status, outcome, client: trace.client ?? '' }, ms / 1000);
  if (gate) metrics.gateRequest({ gate, status, outcome: error?.code ?? 'minted' });
  span?.end(status, outcome);
  const { operator, reason, client, provider, person, source, ageMs, jti, fsbMessageId = error?.fsbMessageId } = trace;
  // No reply leaves before its audit line.
  await logger.audit(
    {
      route,
      gate,
      status,
      outcome,
      operator,
      client,
      provider,
      person,
      source,
      ageMs,
      jti,
      ms: Math.round(ms * 10) / 10,
    },
    { reason, fsbMessageId, traceId: span?.traceId, error: error?.message, detail: error?.detail },
  );
  return reply;
}
