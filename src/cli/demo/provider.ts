import { generateKeyPairSync, type KeyObject } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { messageOf } from '../../lib/errors.js';
import { listen } from '../../lib/net/listen.js';
import { type DemoClient, logIn, type Tokens } from './login.js';
import { createProvider } from './oidc-provider.js';

export interface DemoProvider {
  issuer: string;
  /** With which the demo forges its broken tokens. */
  privateKey: KeyObject;
  logIn(label: string): Promise<Tokens>;
  stop(): Promise<unknown>;
}

/** The claims in which FAS's ID tokens differ from others. The number is in `sub`, and the login's level in `amr`. */
export const FAS_MARKS = { tokenName: 'id_token', tokenType: 'JWTToken', realm: '/' };
export const EID_LOGIN = { acr: '0', amr: ['urn:be:fedict:iam:fas:Level500'] };

/**
 * A real OpenID provider (oidc-provider) that issues tokens of FAS's shape to invented people, given as label to
 * number. It logs in whoever `login_hint` names, and `GET /id-token/LABEL` runs that login and gives the ID token.
 */
export async function startDemoProvider(numbers: Map<string, string>, client: DemoClient): Promise<DemoProvider> {
  const server = createServer();
  const issuer = await listen(server, { host: '127.0.0.1', port: 0 }, 'the demo provider');
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });

  const provider = await createProvider(issuer, privateKey, {
    clients: [{ client_id: client.id, client_secret: client.secret, redirect_uris: [client.redirectUri] }],
    claims: { openid: ['sub', 'azp', 'acr', 'amr', 'auth_time', ...Object.keys(FAS_MARKS)] },
    acrValues: [EID_LOGIN.acr],
    findAccount: (_, rrn) => ({ accountId: rrn, claims: () => ({ sub: rrn, azp: client.id, ...FAS_MARKS }) }),
  });
  const serveProvider = provider.callback();

  async function finishLogin(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const label = String((await provider.interactionDetails(request, response)).params.login_hint);
    const accountId = numbers.get(label) ?? label;
    const grant = new provider.Grant({ accountId, clientId: client.id });
    grant.addOIDCScope('openid');
    await provider.interactionFinished(request, response, {
      login: { accountId, ...EID_LOGIN },
      consent: { grantId: await grant.save() },
    });
  }

  async function route(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const [, first, label = ''] = (request.url ?? '').split('/');
    if (first === 'interaction') return finishLogin(request, response);
    if (first !== 'id-token') return serveProvider(request, response);
    if (!numbers.has(label)) return response.writeHead(404).end(`Choose one of: ${[...numbers.keys()].join(', ')}\n`);
    return response.end((await logIn(issuer, client, label)).idToken);
  }

  server.on('request', (request, response) => {
    route(request, response).catch((error: unknown) => response.writeHead(500).end(messageOf(error)));
  });
  return {
    issuer,
    privateKey,
    logIn: (label) => logIn(issuer, client, label),
    stop: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
  };
}
