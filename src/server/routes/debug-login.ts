import type { Session } from '../../debugger/explain/report.js';
import type { Redirect, SignIn } from '../../debugger/login/sign-in.js';
import { problem, type Refuse } from '../http/refusals.js';
import { json, type Reply, type Resource } from '../http/reply.js';
import type { Door } from '../middleware/audit.js';
import { refusalPage } from './debug-page.js';

/** The doors through which staff sign in to the debugger, and out again. */
export function signInDoors(signIn: SignIn): Door[] {
  const refuse: Refuse = (error, headers) => {
    const reply = problem(error, headers);
    if (!headers.accept?.includes('text/html')) return reply;
    // Someone who signed in with the wrong account must leave it at the provider before they can try another.
    const signOutUrl = error.code === 'operator_not_allowed' ? signIn.providerSignOutUrl() : undefined;
    return refusalPage(reply, error.message, signOutUrl);
  };

  return [
    { method: 'GET', route: '/debug/login', refuse, handle: async () => redirect(await signIn.begin()) },
    {
      method: 'GET',
      route: '/debug/callback',
      refuse,
      handle: async ({ url = '', headers }, trace) =>
        redirect(await signIn.finish(url.replace(/^[^?]*/, ''), headers, trace)),
    },
    {
      route: '/debug/logout',
      refuse: problem,
      async handle({ headers }, trace) {
        trace.operator = (await signIn.operatorOf(headers))?.id;
        signIn.requireOwnOrigin(headers);
        const body = JSON.stringify({ providerSignOutUrl: signIn.providerSignOutUrl() });
        return { ...json(body), cookies: [signIn.signOutCookie] };
      },
    },
  ];
}

/** Tells the page who is signed in, and which ways in there are. */
export function sessionResource(signIn: SignIn, takesToken: boolean, now: () => number): Resource {
  return async ({ headers }) => {
    const found = await signIn.operatorOf(headers);
    const operator = found && { id: found.id, name: found.name, expiresIn: Math.ceil(found.exp - now() / 1000) };
    return json(JSON.stringify({ loginUrl: `${signIn.url}/login`, takesToken, operator } satisfies Session));
  };
}

function redirect({ location, cookies }: Redirect): Reply {
  const headers = { location, 'cache-control': 'no-store', 'referrer-policy': 'no-referrer' };
  return { status: 302, headers, cookies, body: null };
}
