import type { IncomingMessage } from 'node:http';
import type { Hono } from 'hono';
import { type Reply, type Resource, toResponse } from './http/reply.js';
import type { Env } from './http/router.js';
import { createRouter } from './http/router.js';
import { audited, type Door } from './middleware/audit.js';
import { preflight } from './middleware/cors.js';
import { calloutDoor } from './routes/callout.js';
import type { Demo } from './routes/debug-page.js';
import { introspectionDoor } from './routes/introspect.js';
import { metadata, publicDocument, publicKeys, refuseLogin } from './routes/metadata.js';
import { organizationsDoor } from './routes/organizations.js';
import { tokenDoor } from './routes/token.js';
import type { Service } from './service.js';

/** The routes of the main listener. One whose section is not configured does not exist. */
export async function createApi(service: Service, demo?: Demo): Promise<Hono<Env>> {
  const { authority, isCalloutSecret, clients, metrics, logger } = service;
  const app = createRouter(logger, (status, outcome) =>
    metrics.request({ route: 'other', status, outcome, client: '' }),
  );
  const open = (door: Door, prefix = '') =>
    app.on(door.method ?? 'POST', prefix + door.route, async ({ env }) =>
      toResponse(await audited(service, door, env.incoming)),
    );
  const serve = (path: string, resource: Resource) =>
    app.get(path, async ({ env }) => toResponse(await resource(env.incoming)));

  if (authority) {
    // An issuer with a path works whether or not the proxy in front removes that path.
    const issuerPath = new URL(authority.issuer).pathname.replace(/\/$/, '');
    for (const prefix of new Set(['', issuerPath])) {
      open(tokenDoor({ ...service, ...authority }), prefix);
      open(introspectionDoor(authority), prefix);
      app.options(`${prefix}/token`, ({ req }) => toResponse(preflight(clients, req.header('origin'))));
      serve(`${prefix}/authorize`, refuseLogin);
      serve(`${prefix}/jwks.json`, () => publicKeys(authority));
      serve(`${prefix}/.well-known/openid-configuration`, () => metadata(authority));
      serve(`/.well-known/oauth-authorization-server${prefix}`, () => metadata(authority));
    }
  }
  if (isCalloutSecret) {
    open(calloutDoor(service, isCalloutSecret));
    open(organizationsDoor(service, isCalloutSecret));
  }
  if (service.config.debug) {
    const { doors, resources } = (await import('./debugger.js')).debuggerRoutes(service, demo);
    for (const door of doors) open(door);
    for (const [path, resource] of Object.entries(resources)) serve(path, resource);
  }

  let description: Reply | undefined;
  serve('/openapi.json', async () => {
    description ??= publicDocument((await import('./routes/openapi.js')).describeApi(service.config));
    return description;
  });
  return app;
}

/** Whether a request may write an audit line. The router decodes paths, so one with an escape may be the sign-in's. */
export function isAudited({ method, url = '' }: IncomingMessage): boolean {
  return method === 'POST' || /\/(login|callback)|%/.test(url);
}
