import type { Hono } from 'hono';
import { json, toResponse } from '../http/reply.js';
import { createRouter } from '../http/router.js';
import type { Service } from '../service/service.js';
import { healthOf } from '../telemetry/health.js';
import { METRICS_CONTENT_TYPE } from '../telemetry/metrics.js';
import type { Env } from './door.js';

/** Readiness depends on nothing outside the process: as a sidecar, it counts for Keycloak's whole pod. */
export function createManagement({ logger, metrics, vitals, now }: Service, isReady: () => boolean): Hono<Env> {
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
