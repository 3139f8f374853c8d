import type { Resource } from './http/reply.js';
import type { Door } from './middleware/audit.js';
import { debugDoors } from './routes/debug.js';
import { sessionResource, signInDoors } from './routes/debug-login.js';
import { type Demo, debugPage } from './routes/debug-page.js';
import { debuggerPartsOf, type Service } from './service.js';

/** Everything under /debug: the audited doors, and the page with what it loads. */
export function debuggerRoutes(service: Service, demo?: Demo): { doors: Door[]; resources: Record<string, Resource> } {
  const { roles, isDebugToken, signIn, now } = service;
  const doors = debugDoors({ ...debuggerPartsOf(service), roles }, { isDebugToken, signIn });
  const page = debugPage({ hasLogin: signIn !== undefined, demo });
  if (!signIn) return { doors, resources: page };
  return {
    doors: [...doors, ...signInDoors(signIn)],
    resources: { ...page, '/debug/session': sessionResource(signIn, isDebugToken !== undefined, now) },
  };
}
