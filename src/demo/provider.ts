import { generateKeyPairSync, type KeyObject, randomBytes } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Configuration, default as Provider } from 'oidc-provider';
import { messageOf } from '../errors/errors.js';
import { listen } from '../net/listen.js';
import { type DemoClient, logIn, type Tokens } from './login.js';

export interface DemoProvider {
  issuer: string;
  /** With which the demo forges its broken tokens. */
  privateKey: KeyObject;
  logIn(label: string): Promise<Tokens>;
  stop(): Promise<unknown>;
}

const HOUR = 3600;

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

  const provider = await createProvider(issuer, {
    clients: [{ client_id: client.id, client_secret: client.secret, redirect_uris: [client.redirectUri] }],
    jwks: { keys: [{ ...privateKey.export({ format: 'jwk' }), kid: 'demo', alg: 'RS256', use: 'sig' }] },
    cookies: { keys: [randomBytes(32).toString('hex')] },
    claims: { openid: ['sub', 'azp', 'acr', 'amr', 'auth_time', ...Object.keys(FAS_MARKS)] },
    features: { devInteractions: { enabled: false } },
    ttl: { AccessToken: HOUR, IdToken: HOUR, Grant: HOUR, Interaction: HOUR, Session: HOUR },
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

/** oidc-provider warns of its in-memory storage and of Node 20. Both suit a demo, which is tested on that version. */
async function createProvider(issuer: string, configuration: Configuration): Promise<Provider> {
  const { warn } = console;
  console.warn = () => {};
  try {
    const { default: OpenIdProvider } = await import('oidc-provider');
    return new OpenIdProvider(issuer, configuration);
  } finally {
    console.warn = warn;
  }
}
