import type { IncomingMessage } from 'node:http';
import {
  defaultTextMapGetter,
  diag,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  trace as traceApi,
} from '@opentelemetry/api';
import {
  diagLogLevelFromString,
  ExportResultCode,
  hrTimeToMilliseconds,
  setGlobalErrorHandler,
  W3CTraceContextPropagator,
} from '@opentelemetry/core';
import { OTLPTraceExporter as JsonExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { OTLPTraceExporter as ProtobufExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import { defaultResource, detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import { BasicTracerProvider, BatchSpanProcessor, type SpanExporter } from '@opentelemetry/sdk-trace-base';
import { asFasClaimsError, messageOf } from '../lib/errors.js';
import type { Scrubber } from '../lib/privacy/scrub.js';
import type { Logger } from './logger.js';
import type { RequestTrace } from './request-trace.js';

const EXPORTERS = {
  'http/protobuf': () => new ProtobufExporter(),
  'http/json': () => new JsonExporter(),
  console: logExporter,
};

/** Spans carry codes and ids only: no URL, no message and no pseudonym. */
export function createTracing(transports: (keyof typeof EXPORTERS)[], scrubber: Scrubber, logger: Logger) {
  // Only the SDK's message is logged: the values after it can be whole spans, or the collector's credentials.
  const at = (level: 'debug' | 'info' | 'warn') => (message: string) => logger[level](`OpenTelemetry: ${message}`);
  const warn = at('warn');
  diag.setLogger(
    { error: warn, warn, info: at('info'), debug: at('debug'), verbose: at('debug') },
    diagLogLevelFromString(process.env.OTEL_LOG_LEVEL || 'warn'),
  );
  setGlobalErrorHandler((error) => warn(`spans were not sent: ${messageOf(error)}`));

  const provider = new BasicTracerProvider({
    resource: defaultResource()
      .merge(resourceFromAttributes({ 'service.name': 'fas-claims' }))
      .merge(detectResources({ detectors: [envDetector] })),
    spanProcessors: transports.map((name) => new BatchSpanProcessor(EXPORTERS[name](logger))),
  });
  const tracer = provider.getTracer('fas-claims');
  const propagator = new W3CTraceContextPropagator();

  function start(route: string, { method, headers }: IncomingMessage, trace: RequestTrace) {
    // `tracestate` is free text from the caller, and would be exported as it came.
    const caller = propagator.extract(ROOT_CONTEXT, { traceparent: headers.traceparent }, defaultTextMapGetter);
    const attributes = { 'http.request.method': method, 'http.route': route };
    const span = tracer.startSpan(`${method} ${route}`, { kind: SpanKind.SERVER, attributes }, caller);
    const context = traceApi.setSpan(caller, span);

    trace.watch((step) => {
      const child = tracer.startSpan(step, { kind: step === 'query' ? SpanKind.CLIENT : SpanKind.INTERNAL }, context);
      return (outcome) => {
        if ('error' in outcome) {
          child
            .setAttribute('error.type', asFasClaimsError(outcome.error).code)
            .setStatus({ code: SpanStatusCode.ERROR });
        }
        child.end();
      };
    });

    function end(status: number, outcome: string): void {
      span.setAttributes({
        'http.response.status_code': status,
        'fas_claims.outcome': outcome,
        'fas_claims.client': trace.client,
        'fas_claims.source': trace.source,
        'fas_claims.fsb_message_id': trace.fsbMessageId && scrubber.text(trace.fsbMessageId),
      });
      if (status >= 500) span.setAttribute('error.type', outcome).setStatus({ code: SpanStatusCode.ERROR });
      span.end();
    }
    return { traceId: span.spanContext().traceId, end };
  }

  return { start, stop: () => provider.shutdown().catch((error) => warn(messageOf(error))) };
}

/** The SDK's console exporter would print objects of many lines between the audit lines. */
function logExporter(logger: Logger): SpanExporter {
  return {
    export(spans, done) {
      for (const span of spans) {
        const { traceId, spanId } = span.spanContext();
        const { name, parentSpanContext, attributes } = span;
        const start = new Date(hrTimeToMilliseconds(span.startTime)).toISOString();
        const ms = Math.round(hrTimeToMilliseconds(span.duration) * 10) / 10;
        logger.info('span', { name, traceId, spanId, parentSpanId: parentSpanContext?.spanId, start, ms, attributes });
      }
      done({ code: ExportResultCode.SUCCESS });
    },
    shutdown: async () => {},
  };
}
