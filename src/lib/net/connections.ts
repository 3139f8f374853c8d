import type { ConnectionOptions } from 'node:tls';
import type { buildConnector, Dispatcher, Pool } from 'undici';
import { skipInterimResponses } from './interim.js';

type Connector = buildConnector.connector;

export interface Route {
  /** For the server itself. */
  tls: ConnectionOptions;
  proxy?: { url: string; tls: ConnectionOptions; userAgent: string };
}

/** Firewalls forget a silent connection after as little as a minute, and tell neither side. */
const IDLE_TIME = 30_000;
/** Gateways add cookies and policies that can pass Node's 16 KiB. */
const MAX_HEADER_SIZE = 64 * 1024;
/** As long as undici waits for a direct connection. It would wait five minutes for a proxy's answer. */
const TUNNEL_TIMEOUT = 10_000;

/** A server's `Keep-Alive` hint may shorten the idle time, but cannot prolong it. */
const POOL = { keepAliveTimeout: IDLE_TIME, keepAliveMaxTimeout: IDLE_TIME, maxHeaderSize: MAX_HEADER_SIZE };

/** Kept-alive connections, direct or through a proxy's tunnels. undici is loaded at first use, and so not at start-up. */
export async function openConnections({ tls, proxy }: Route): Promise<Dispatcher> {
  const { Agent, buildConnector, Pool, ProxyAgent } = (await import('undici')).default;
  const factory = (origin: string | URL, options: Pool.Options) =>
    new Pool(origin, { ...options, connect: skippingInterim(options.connect as Connector) });

  if (!proxy) return new Agent({ ...POOL, factory, connect: buildConnector(tls) });
  return new ProxyAgent({
    ...POOL,
    factory,
    uri: proxy.url,
    token: basicCredentials(new URL(proxy.url)),
    headers: { 'user-agent': proxy.userAgent },
    requestTls: tls,
    proxyTls: proxy.tls,
    proxyTunnel: true,
    clientFactory: (origin, { connect }: Pool.Options) =>
      new Pool(origin, {
        connect: withoutServerName(connect as Connector),
        headersTimeout: TUNNEL_TIMEOUT,
        maxHeaderSize: MAX_HEADER_SIZE,
      }).compose(hostWithPort),
  });
}

function skippingInterim(connect: Connector): Connector {
  return (options, callback) =>
    connect(options, (...result) => {
      if (result[1]) skipInterimResponses(result[1], MAX_HEADER_SIZE);
      callback(...result);
    });
}

/** undici by itself sends nothing for a user without a password, which is how proxies take an access token. */
function basicCredentials({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  return `Basic ${Buffer.from(decodeURIComponent(`${username}:${password}`)).toString('base64')}`;
}

/** undici would send a proxy's IP address as its TLS name, which is not allowed. Without one, it takes host names only. */
function withoutServerName(connect: Connector): Connector {
  return (options, callback) => connect({ ...options, servername: undefined }, callback);
}

/** undici leaves port 443 out of a CONNECT's `Host`. Other clients send it, and strict proxies demand it. */
const hostWithPort: Dispatcher.DispatcherComposeInterceptor = (dispatch) => (request, handler) =>
  dispatch({ ...request, headers: { ...request.headers, host: request.path } as Record<string, string> }, handler);
