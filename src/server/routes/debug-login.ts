import { type Context, Hono } from 'hono';
import type { Session } from '../../debugger/explain/report.js';
import type { Redirect, SignIn } from '../../debugger/login/sign-in.js';
import type { Env } from '../http/app.js';
import { json } from '../http/json.js';
import { type AuditParts, audit } from '../middleware/audit.js';
import { errorsAs, problem } from '../middleware/errors.js';
import { refusalPage } from './debug-page.js';

/** The routes through which staff sign in to the debugger, and out again. */
export function loginRoutes(parts: AuditParts & { now(): number }, signIn: SignIn, takesToken: boolean): Hono<Env> {
  const errorsAsPages = errorsAs((error, { req }) => {
    if (!req.header('accept')?.includes('text/html')) return problem(error);
    // Someone who signed in with the wrong account must leave it at the provider before they can try another.
    const signOutUrl = error.code === 'operator_not_allowed' ? signIn.providerSignOutUrl() : undefined;
    return refusalPage(problem(error), error.message, signOutUrl);
  });
  const app = new Hono<Env>();

  app.get('/debug/login', audit(parts, '/debug/login'), errorsAsPages, async (c) => redirect(c, await signIn.begin()));

  app.get('/debug/callback', audit(parts, '/debug/callback'), errorsAsPages, async (c) => {
    const { url = '', headers } = c.env.incoming;
    return redirect(c, await signIn.finish(url.replace(/^[^?]*/, ''), headers, c.get('trace')));
  });

  app.post('/debug/logout', audit(parts, '/debug/logout'), async (c) => {
    const { headers } = c.env.incoming;
    c.get('trace').operator = (await signIn.operatorOf(headers))?.id;
    signIn.requireOwnOrigin(headers);
    const body = JSON.stringify({ providerSignOutUrl: signIn.providerSignOutUrl() });
    return json(body, 200, { 'set-cookie': signIn.signOutCookie });
  });

  // Tells the page who is signed in, and which ways in there are.
  app.get('/debug/session', async (c) => {
    const found = await signIn.operatorOf(c.env.incoming.headers);
    const operator = found && { id: found.id, name: found.name, expiresIn: Math.ceil(found.exp - parts.now() / 1000) };
    return json(JSON.stringify({ loginUrl: `${signIn.url}/login`, takesToken, operator } satisfies Session));
  });

  return app;
}

function redirect(c: Context, { location, cookies }: Redirect): Response {
  return c.body(null, 302, {
    location,
    'set-cookie': cookies,
    'cache-control': 'no-store',
    'referrer-policy': 'no-referrer',
  });
}
