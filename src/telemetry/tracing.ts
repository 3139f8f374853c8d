import type { IncomingHttpHeaders } from 'node:http';
import type { Scrubber } from '../privacy/scrub.js';
import type { Logger } from './logger.js';
import type { Trail } from './trail.js';

interface RequestSpan {
  traceId: string;
  end(status: number, outcome: string): void;
}

export interface Tracing {
  /** Starts a request's span, under the caller's `traceparent`. Each step on the trail becomes a child. */
  start(route: string, headers: IncomingHttpHeaders, trail: Trail): RequestSpan;
  /** Sends the spans that are left. */
  stop(): Promise<void>;
}

/** Loads OpenTelemetry only where the standard variables ask for traces. */
export async function startTracing(scrubber: Scrubber, logger: Logger): Promise<Tracing | undefined> {
  const { env } = process;
  const exporter = env.OTEL_TRACES_EXPORTER?.trim();
  const wanted = exporter || env.OTEL_EXPORTER_OTLP_ENDPOINT || env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT;
  if (!wanted || exporter === 'none' || env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true') return undefined;

  const protocol = env.OTEL_EXPORTER_OTLP_TRACES_PROTOCOL || env.OTEL_EXPORTER_OTLP_PROTOCOL || 'http/protobuf';
  const transport = !exporter || exporter === 'otlp' ? protocol.trim() : exporter;
  if (transport !== 'http/protobuf' && transport !== 'http/json' && transport !== 'console') {
    logger.warn(`Tracing is off: '${transport}' is not supported. Use OTLP with http/protobuf or http/json.`);
    return undefined;
  }
  const { createTracing } = await import('./opentelemetry.js');
  return createTracing(transport, scrubber, logger);
}
