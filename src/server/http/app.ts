import { getRequestListener, type HttpBindings } from '@hono/node-server';
import { Hono } from 'hono';
import { asFasClaimsError, FasClaimsError } from '../../lib/errors.js';
import type { Logger } from '../../telemetry/logger.js';
import type { RequestTrace } from '../../telemetry/request-trace.js';
import { type ErrorFormat, problem } from '../middleware/errors.js';

export interface Env {
  Bindings: HttpBindings;
  Variables: {
    /** Set by `audit`. */
    trace: RequestTrace;
    /** Set by `errorsAs`. Without it, an error is a problem document. */
    errorFormat?: ErrorFormat;
  };
}

/** No refusal repeats the path, which a caller may have put a number in. */
export function createApp(logger: Logger, onNoRoute?: (status: number, outcome: string) => void): Hono<Env> {
  const app = new Hono<Env>();

  app.notFound((c) => {
    const methods = app.routes.filter(({ path }) => path === c.req.path).map(({ method }) => method);
    const allow = [...new Set(methods.includes('GET') ? [...methods, 'HEAD'] : methods)].join(', ');
    const error = allow
      ? new FasClaimsError('method_not_allowed', `This route takes ${allow}.`)
      : new FasClaimsError('not_found', 'There is no such route in this configuration.');
    const response = problem(error);
    if (allow) response.headers.set('allow', allow);
    onNoRoute?.(response.status, error.code);
    return response;
  });

  app.onError((thrown, c) => {
    const error = asFasClaimsError(thrown);
    if (error.code === 'internal') logger.error('A request met a bug.', { route: c.req.routePath, error });
    return (c.get('errorFormat') ?? problem)(error, c);
  });
  return app;
}

export function requestListener(app: Hono<Env>) {
  // Some load balancers' health checks have no Host header. Admission has dealt with any body that is left unread.
  return getRequestListener(app.fetch, { hostname: 'localhost', autoCleanupIncoming: false });
}
