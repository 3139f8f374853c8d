import type { Hono } from 'hono';
import { healthOf } from '../../telemetry/health.js';
import type { Logger } from '../../telemetry/logger.js';
import { METRICS_CONTENT_TYPE, type Metrics, type Vitals } from '../../telemetry/metrics.js';
import { createApp, type Env } from '../http/app.js';
import { json } from '../http/json.js';

interface ManagementParts {
  logger: Logger;
  metrics: Metrics;
  vitals(): Vitals;
  now(): number;
}

/** Readiness depends on nothing outside the process: as a sidecar, it counts for Keycloak's whole pod. */
export function createManagement({ logger, metrics, vitals, now }: ManagementParts, isReady: () => boolean): Hono<Env> {
  const report = (health: { status: string }) => json(JSON.stringify(health), health.status === 'DOWN' ? 503 : 200);
  return createApp(logger)
    .get('/livez', () => report({ status: 'UP' }))
    .get('/readyz', () => report({ status: isReady() ? 'UP' : 'DOWN' }))
    .get('/health', () => report(isReady() ? healthOf(vitals(), now()) : { status: 'DOWN' }))
    .get('/metrics', async (c) =>
      c.body(await metrics.render(vitals()), 200, { 'content-type': METRICS_CONTENT_TYPE }),
    );
}
