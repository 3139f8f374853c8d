import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import { getCookie, setCookie } from 'hono/cookie';
import * as oidc from 'openid-client';
import { claimsPage, errorPage, startPage } from './pages.js';

interface Visit {
  verifier?: string;
  tokens?: oidc.TokenEndpointResponse & oidc.TokenEndpointResponseHelpers;
}

const COOKIE = 'fas_claims_demo';

interface AppOptions {
  url: string;
  issuer: string;
  secret: string;
}

/** An ordinary OpenID Connect application. It talks to Keycloak only, and knows nothing of the sidecar. */
export async function startApp(options: AppOptions): Promise<{ stop(): Promise<void> }> {
  const { hostname, port } = new URL(options.url);
  const server = createServer(getRequestListener((await createApp(options)).fetch));
  await once(server.listen(Number(port), hostname), 'listening');
  return { stop: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()) };
}

async function createApp(options: AppOptions) {
  const keycloak = await oidc.discovery(new URL(options.issuer), 'demo_client', options.secret, undefined, {
    execute: [oidc.allowInsecureRequests],
  });
  const visits = new Map<string, Visit>();
  const app = new Hono<{ Variables: { visit: Visit } }>();

  app.use(async (c, next) => {
    let id = getCookie(c, COOKIE) ?? '';
    const visit = visits.get(id) ?? {};
    if (!visits.has(id)) {
      id = randomUUID();
      visits.set(id, visit);
      setCookie(c, COOKIE, id, { httpOnly: true, sameSite: 'Lax' });
    }
    c.set('visit', visit);
    await next();
  });

  app.get('/', (c) => {
    const claims = c.var.visit.tokens?.claims();
    return c.html(claims ? claimsPage(claims) : startPage());
  });

  app.get('/claims.json', (c) => {
    const claims = c.var.visit.tokens?.claims();
    if (!claims) return c.text('Log in first.', 401);
    const { roles, OrganizationId, role_assignments } = claims;
    return c.json({ roles, OrganizationId, role_assignments });
  });

  app.get('/login', async (c) => {
    const organization = c.req.query('organization')?.trim();
    c.var.visit.verifier = oidc.randomPKCECodeVerifier();
    return c.redirect(
      oidc.buildAuthorizationUrl(keycloak, {
        redirect_uri: `${options.url}/callback`,
        scope: 'openid',
        code_challenge: await oidc.calculatePKCECodeChallenge(c.var.visit.verifier),
        code_challenge_method: 'S256',
        kc_idp_hint: 'fas',
        ...(organization && { fas_organization: organization }),
        ...(c.req.query('switch') && { kc_action: 'fas-organization' }),
      }),
    );
  });

  app.get('/callback', async (c) => {
    const { visit } = c.var;
    if (!visit.verifier) return c.redirect('/');
    visit.tokens = await oidc.authorizationCodeGrant(keycloak, new URL(c.req.url), {
      pkceCodeVerifier: visit.verifier,
    });
    return c.redirect('/');
  });

  app.post('/refresh', async (c) => {
    const { visit } = c.var;
    if (visit.tokens?.refresh_token) visit.tokens = await oidc.refreshTokenGrant(keycloak, visit.tokens.refresh_token);
    return c.redirect('/', 303);
  });

  app.post('/logout', (c) => {
    const hint = c.var.visit.tokens?.id_token;
    delete c.var.visit.tokens;
    if (!hint) return c.redirect('/', 303);
    const parameters = { id_token_hint: hint, post_logout_redirect_uri: `${options.url}/` };
    return c.redirect(oidc.buildEndSessionUrl(keycloak, parameters), 303);
  });

  app.onError(async (error, c) => c.html(errorPage(await describe(error)), 502));
  return app;
}

async function describe(error: Error): Promise<string> {
  if (error instanceof oidc.ResponseBodyError) return `${error.error}: ${error.error_description}`;
  // openid-client leaves the body of a 5xx unread.
  if (error.cause instanceof Response && !error.cause.bodyUsed) return error.cause.text();
  return error.message;
}
