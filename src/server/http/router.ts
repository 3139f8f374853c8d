import type { HttpBindings } from '@hono/node-server';
import { Hono } from 'hono';
import { asFasClaimsError, FasClaimsError } from '../../lib/errors.js';
import type { Logger } from '../../telemetry/logger.js';
import { problem } from './refusals.js';
import { toResponse } from './reply.js';

export type Env = { Bindings: HttpBindings };

/** A Hono app whose own refusals are problem documents. None repeats the path, which a caller may have put a number in. */
export function createRouter(logger: Logger, onRefusal?: (status: number, outcome: string) => void): Hono<Env> {
  const app = new Hono<Env>();

  function refuse(error: FasClaimsError, headers?: Record<string, string>): Response {
    const reply = problem(error, {});
    onRefusal?.(reply.status, error.code);
    return toResponse({ ...reply, headers: { ...reply.headers, ...headers } });
  }

  app.notFound(({ req }) => {
    const methods = app.routes.filter(({ path }) => path === req.path).map(({ method }) => method);
    if (methods.length === 0)
      return refuse(new FasClaimsError('not_found', 'There is no such route in this configuration.'));
    const allow = [...new Set(methods.includes('GET') ? [...methods, 'HEAD'] : methods)].join(', ');
    return refuse(new FasClaimsError('method_not_allowed', `This route takes ${allow}.`), { allow });
  });
  app.onError((thrown) => {
    const error = asFasClaimsError(thrown);
    if (error.code === 'internal') logger.error('A request met a bug.', { error });
    return refuse(error);
  });
  return app;
}
