import { debugDoors } from '../doors/debug.js';
import { type Demo, debugPage } from '../doors/debug-page.js';
import type { Door } from '../doors/door.js';
import { sessionResource, signInDoors } from '../doors/sign-in.js';
import type { Resource } from '../http/reply.js';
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
