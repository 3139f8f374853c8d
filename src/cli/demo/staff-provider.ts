import { generateKeyPairSync } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { messageOf } from '../../lib/errors.js';
import { listen } from '../../lib/net/listen.js';
import { createProvider } from './oidc-provider.js';

export const STAFF_RULE = { '/realm_access/roles': ['helpdesk'] };

const STAFF = new Map([
  ['helpdesk-1', { name: 'Demo Helpdesk', realm_access: { roles: ['helpdesk'] } }],
  ['intern-1', { name: 'Demo Intern', realm_access: { roles: ['intern'] } }],
]);

const CHOICE_PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Staff sign-in</title>
<link rel="icon" href="data:,">
<main style="max-width: 30rem; margin: 4rem auto; padding: 0 1rem; font: 1rem/1.6 system-ui, sans-serif">
  <h1>Staff sign-in</h1>
  <p>This stands in for your organization's own provider, so it asks for no password. Who are you?</p>
  <p><a href="?account=helpdesk-1">Demo Helpdesk</a>, who has the role that the debugger requires</p>
  <p><a href="?account=intern-1">Demo Intern</a>, who does not</p>
</main>
</html>`;

/** A real OpenID provider (oidc-provider) at which two invented members of staff sign in to the debugger at `url`. */
export async function startStaffProvider({ clientId, secret, url }: { clientId: string; secret: string; url: string }) {
  const server = createServer();
  const issuer = await listen(server, { host: '127.0.0.1', port: 0 }, "the demo's staff provider");
  const provider = await createProvider(issuer, generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey, {
    clients: [{ client_id: clientId, client_secret: secret, redirect_uris: [`${url}/callback`] }],
    claims: { openid: ['sub', 'name', 'realm_access'] },
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...STAFF.get(sub) }) }),
  });
  const serveProvider = provider.callback();

  async function route(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    // Without its session cookie the provider asks every time, so that a newcomer can try both accounts.
    request.headers.cookie = request.headers.cookie?.replace(/\b_session[^;]*;? */g, '');
    const { pathname, searchParams } = new URL(request.url ?? '', issuer);
    if (!pathname.startsWith('/interaction/')) return serveProvider(request, response);
    const accountId = searchParams.get('account') ?? '';
    if (!STAFF.has(accountId)) return response.writeHead(200, { 'content-type': 'text/html' }).end(CHOICE_PAGE);
    const grant = new provider.Grant({ accountId, clientId });
    grant.addOIDCScope('openid');
    const result = { login: { accountId }, consent: { grantId: await grant.save() } };
    return provider.interactionFinished(request, response, result);
  }

  server.on('request', (request, response) => {
    route(request, response).catch((error: unknown) => response.writeHead(500).end(messageOf(error)));
  });
  return { issuer, stop: () => new Promise((resolve) => server.close(resolve).closeAllConnections()) };
}
