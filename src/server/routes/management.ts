import type { Hono } from 'hono';
import { healthOf } from '../../telemetry/health.js';
import type { Logger } from '../../telemetry/logger.js';
import type { Metrics, Vitals } from '../../telemetry/metrics.js';
import { METRICS_CONTENT_TYPE } from '../../telemetry/metrics.js';
import { json, toResponse } from '../http/reply.js';
import type { Env } from '../http/router.js';
import { createRouter } from '../http/router.js';

interface ManagementParts {
  logger: Logger;
  metrics: Metrics;
  vitals(): Vitals;
  now(): number;
}

/** Readiness depends on nothing outside the process: as a sidecar, it counts for Keycloak's whole pod. */
export function createManagement({ logger, metrics, vitals, now }: ManagementParts, isReady: () => boolean): Hono<Env> {
  const report = (health: { status: string }) =>
    toResponse(json(JSON.stringify(health), health.status === 'DOWN' ? 503 : 200));
  return createRouter(logger)
    .get('/livez', () => report({ status: 'UP' }))
    .get('/readyz', () => report({ status: isReady() ? 'UP' : 'DOWN' }))
    .get('/health', () => report(isReady() ? healthOf(vitals(), now()) : { status: 'DOWN' }))
    .get('/metrics', async (c) =>
      c.body(await metrics.render(vitals()), 200, { 'content-type': METRICS_CONTENT_TYPE }),
    );
}
