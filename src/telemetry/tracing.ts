import type { IncomingMessage } from 'node:http';
import type { Scrubber } from '../lib/privacy/scrub.js';
import type { Logger } from './logger.js';
import type { RequestTrace } from './request-trace.js';

interface RequestSpan {
  traceId: string;
  end(status: number, outcome: string): void;
}

export interface Tracing {
  /** Starts a request's span, under the caller's `traceparent`. Each step on the trace becomes a child. */
  start(route: string, request: IncomingMessage, trace: RequestTrace): RequestSpan;
  /** Sends the spans that are left. */
  stop(): Promise<void>;
}

const TRANSPORTS = ['http/protobuf', 'http/json', 'console'] as const;

/** The variables whose values are keywords. Those of the others, such as headers and names, keep their letter case. */
const KEYWORD_VARIABLE =
  /^OTEL_(SDK_DISABLED|LOG_LEVEL|TRACES_(EXPORTER|SAMPLER)|EXPORTER_OTLP_\w*(PROTOCOL|COMPRESSION))$/;

/** Loads OpenTelemetry only where the standard variables ask for traces. */
export async function startTracing(scrubber: Scrubber, logger: Logger): Promise<Tracing | undefined> {
  const { env } = process;
  // The values are changed in the environment itself, because the SDK reads some of them there, and knows them in lower
  // case only.
  for (const [name, value = ''] of Object.entries(env)) {
    if (KEYWORD_VARIABLE.test(name)) env[name] = value.trim().toLowerCase();
  }

  const wanted = wantedTransports(env);
  const transports = TRANSPORTS.filter((name) => wanted.includes(name));
  const unknown = wanted.find((name) => !transports.some((transport) => transport === name));
  if (unknown) {
    const effect = transports.length === 0 ? 'Tracing is off' : 'An exporter is left out';
    logger.warn(`${effect}: '${unknown}' is not supported. Use OTLP with http/protobuf or http/json.`);
  }
  if (transports.length === 0) return undefined;
  const { createTracing } = await import('./opentelemetry.js');
  return createTracing(transports, scrubber, logger);
}

function wantedTransports(env: NodeJS.ProcessEnv): string[] {
  const hasEndpoint = env.OTEL_EXPORTER_OTLP_ENDPOINT?.trim() || env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT?.trim();
  const exporters: string[] = env.OTEL_TRACES_EXPORTER?.match(/[^\s,]+/g) ?? (hasEndpoint ? ['otlp'] : []);
  if (exporters.includes('none') || env.OTEL_SDK_DISABLED === 'true') return [];
  const protocol = env.OTEL_EXPORTER_OTLP_TRACES_PROTOCOL || env.OTEL_EXPORTER_OTLP_PROTOCOL || 'http/protobuf';
  return exporters.map((name) => (name === 'otlp' ? protocol : name));
}
