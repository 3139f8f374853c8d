import type { X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { type KeyPair, tlsIdentity } from '../files/pem.js';
import { ACCEPT_ENCODING } from './codings.js';
import { openConnections } from './connections.js';
import { exchange, type HttpRequest, type HttpResponse } from './exchange.js';
import { tlsTrust } from './trust.js';

export interface HttpClientOptions {
  /** Trusted in place of Node's built-in authorities. */
  ca?: X509Certificate[];
  clientCertificate?: KeyPair;
  proxyUrl?: string;
}

/** Kept-alive connections to another server. Redirects are never followed, and proxy variables are never read. */
export interface HttpClient {
  /** Rejects with an error whose `code` is `TIMEOUT`, `TOO_LARGE`, `NO_ROOM`, or that of Node or undici. */
  send(request: HttpRequest): Promise<HttpResponse>;
  /** Call it after an outage: the server may have moved, and its old address may fail for as long as a connection is kept. */
  renew(): void;
  /** Lets requests in flight finish. */
  close(): void;
}

/** Only a new connection looks the server's name up again, so none is used for a whole minute. */
const RENEW_AFTER = 55_000;
/** Each renewal costs every caller a handshake, so one request that keeps failing must not cause many. */
const RENEWAL_PAUSE = 1000;

export function createHttpClient({ ca, clientCertificate, proxyUrl }: HttpClientOptions = {}): HttpClient {
  const trust = tlsTrust(ca);
  const identity = clientCertificate && tlsIdentity(clientCertificate);
  const tls = { ...trust, secureContext: ca || identity ? createSecureContext({ ...trust, ...identity }) : undefined };

  async function open() {
    const userAgent = await ownName();
    const proxy = proxyUrl ? { url: proxyUrl, tls: trust, userAgent } : undefined;
    const usualHeaders = { 'user-agent': userAgent, 'accept-encoding': ACCEPT_ENCODING };
    return { dispatcher: await openConnections({ tls, proxy }), usualHeaders };
  }

  let current: { opened: ReturnType<typeof open>; renewal: NodeJS.Timeout } | undefined;
  let renewedAt = Number.NEGATIVE_INFINITY;

  function close(): void {
    clearTimeout(current?.renewal);
    void current?.opened.then(({ dispatcher }) => dispatcher.close()).catch(() => {});
    current = undefined;
  }

  return {
    async send(request) {
      current ??= { opened: open(), renewal: setTimeout(close, RENEW_AFTER).unref() };
      const { dispatcher, usualHeaders } = await current.opened;
      return exchange(dispatcher, { ...request, headers: { ...usualHeaders, ...request.headers } });
    },
    renew() {
      if (performance.now() - renewedAt < RENEWAL_PAUSE) return;
      renewedAt = performance.now();
      close();
    },
    close,
  };
}

/** Firewalls refuse a request without a `User-Agent`. An application that bundles the library has no version to read. */
function ownName(): Promise<string> {
  return import('../files/package.js').then(
    ({ VERSION }) => `fas-claims/${VERSION}`,
    () => 'fas-claims',
  );
}
