import {
  DiagLogLevel,
  defaultTextMapGetter,
  diag,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import { setGlobalErrorHandler, W3CTraceContextPropagator } from '@opentelemetry/core';
import { OTLPTraceExporter as JsonExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { OTLPTraceExporter as ProtobufExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import { defaultResource, detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import { BasicTracerProvider, BatchSpanProcessor, ConsoleSpanExporter } from '@opentelemetry/sdk-trace-base';
import { asFasClaimsError, messageOf } from '../errors/errors.js';
import type { Scrubber } from '../privacy/scrub.js';
import type { Logger } from './logger.js';
import type { Trail } from './trail.js';

const EXPORTERS = { 'http/protobuf': ProtobufExporter, 'http/json': JsonExporter, console: ConsoleSpanExporter };

/** Spans carry codes and ids only: no URL, no message and no pseudonym. */
export function createTracing(transport: keyof typeof EXPORTERS, scrubber: Scrubber, logger: Logger) {
  const warn = (message: string) => logger.warn(`OpenTelemetry: ${message}`);
  diag.setLogger({ error: warn, warn, info: warn, debug: warn, verbose: warn }, DiagLogLevel.WARN);
  setGlobalErrorHandler((error) => warn(`spans were not sent: ${messageOf(error)}`));

  const provider = new BasicTracerProvider({
    resource: defaultResource()
      .merge(resourceFromAttributes({ 'service.name': 'fas-claims' }))
      .merge(detectResources({ detectors: [envDetector] })),
    spanProcessors: [new BatchSpanProcessor(new EXPORTERS[transport]())],
  });
  const tracer = provider.getTracer('fas-claims');
  const propagator = new W3CTraceContextPropagator();

  function start(route: string, headers: Record<string, unknown>, trail: Trail) {
    // `tracestate` is free text from the caller, and would be exported as it came.
    const caller = propagator.extract(ROOT_CONTEXT, { traceparent: headers.traceparent }, defaultTextMapGetter);
    const attributes = { 'http.request.method': 'POST', 'http.route': route };
    const span = tracer.startSpan(`POST ${route}`, { kind: SpanKind.SERVER, attributes }, caller);
    const context = trace.setSpan(caller, span);

    trail.watch((step) => {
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
        'fas_claims.client': trail.client,
        'fas_claims.source': trail.source,
        'fas_claims.fsb_message_id': trail.fsbMessageId && scrubber.text(trail.fsbMessageId),
      });
      if (status >= 500) span.setAttribute('error.type', outcome).setStatus({ code: SpanStatusCode.ERROR });
      span.end();
    }
    return { traceId: span.spanContext().traceId, end };
  }

  return { start, stop: () => provider.shutdown().catch((error) => warn(messageOf(error))) };
}
