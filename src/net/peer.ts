import type { X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import type { Dispatcher } from 'undici';
import { type KeyPair, tlsIdentity } from '../files/pem.js';
import { tlsTrust } from './trust.js';

export interface PeerOptions {
  /** Trusted in place of Node's built-in authorities. */
  ca?: X509Certificate[];
  clientCertificate?: KeyPair;
  proxyUrl?: string;
}

interface PeerRequest {
  url: URL;
  headers: Record<string, string>;
  /** With a body the request is a POST. */
  body?: string;
  /** Milliseconds for everything: connecting, the headers and the body. */
  timeout: number;
  maxBytes: number;
}

export interface PeerResponse {
  status: number;
  contentType?: string;
  body: Buffer;
}

/** Kept-alive connections to another server. Redirects are never followed, and proxy variables are never read. */
export interface Peer {
  /** Rejects with an error whose `code` is `TIMEOUT`, `TOO_LARGE`, or that of Node or undici. */
  send(request: PeerRequest): Promise<PeerResponse>;
  /** Lets requests in flight finish. */
  close(): void;
}

export function createPeer({ ca, clientCertificate, proxyUrl }: PeerOptions = {}): Peer {
  const trust = tlsTrust(ca);
  const identity = clientCertificate && tlsIdentity(clientCertificate);
  const secureContext = ca || identity ? createSecureContext({ ...trust, ...identity }) : undefined;
  const tls = { ...trust, secureContext };
  const pool = { keepAliveTimeout: 30_000 };

  // undici is loaded at first use, which keeps it out of the start-up time. Its index also loads fetch, WebSocket,
  // caches and mocks, and only a proxy needs that.
  async function open(): Promise<Dispatcher> {
    if (!proxyUrl) return new (await import('undici/lib/dispatcher/agent.js')).default({ ...pool, connect: tls });
    const { ProxyAgent } = (await import('undici')).default;
    return new ProxyAgent({ ...pool, uri: proxyUrl, requestTls: tls, proxyTls: trust, proxyTunnel: true });
  }

  let dispatcher: Promise<Dispatcher> | undefined;
  return {
    async send(request) {
      dispatcher ??= open();
      return send(await dispatcher, request);
    },
    close: () => void dispatcher?.then((opened) => opened.close()).catch(() => {}),
  };
}

// `dispatch` rather than `request`: an abort signal does not end a request that is still connecting.
function send(dispatcher: Dispatcher, { url, headers, body, timeout, maxBytes }: PeerRequest): Promise<PeerResponse> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    let head: Omit<PeerResponse, 'body'> = { status: 0 };
    let started: Dispatcher.DispatchController | undefined;
    let failure: Error | undefined;

    const giveUp = (code: string, message: string) => {
      failure = Object.assign(new Error(message), { code });
      reject(failure);
      started?.abort(failure);
    };
    const tooLarge = () => giveUp('TOO_LARGE', `the response is larger than ${maxBytes} bytes`);
    const timer = setTimeout(() => giveUp('TIMEOUT', `no whole response within ${Math.round(timeout)} ms`), timeout);

    const method = body === undefined ? 'GET' : 'POST';
    dispatcher.dispatch(
      { origin: url.origin, path: url.pathname + url.search, method, headers, body },
      {
        onRequestStart(controller) {
          started = controller;
          if (failure) controller.abort(failure);
        },
        onResponseStart(_, status, received) {
          head = { status, contentType: received['content-type']?.toString() };
          if (Number(received['content-length']) > maxBytes) tooLarge();
        },
        onResponseData(_, chunk) {
          size += chunk.length;
          if (size > maxBytes) tooLarge();
          else chunks.push(chunk);
        },
        onResponseEnd() {
          clearTimeout(timer);
          resolve({ ...head, body: Buffer.concat(chunks, size) });
        },
        onResponseError(_, error) {
          clearTimeout(timer);
          reject(error);
        },
      },
    );
  });
}
