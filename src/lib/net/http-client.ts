import type { X509Certificate } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { createSecureContext } from 'node:tls';
import type { Dispatcher } from 'undici';
import { type KeyPair, tlsIdentity } from '../files/pem.js';
import { ACCEPT_ENCODING, type Decoded, decodeBody } from './codings.js';
import { openConnections } from './connections.js';
import { tlsTrust } from './trust.js';

export interface HttpClientOptions {
  /** Trusted in place of Node's built-in authorities. */
  ca?: X509Certificate[];
  clientCertificate?: KeyPair;
  proxyUrl?: string;
}

interface HttpRequest {
  url: URL;
  headers: Record<string, string>;
  /** With a body the request is a POST. */
  body?: string;
  /** Milliseconds for everything: connecting, the headers and the body. */
  timeout: number;
  /** Holds for the body as it is sent, and again once it is decompressed. */
  maxBytes: number;
}

export interface HttpResponse extends Decoded {
  status: number;
  contentType?: string;
  /** Where a redirect points. */
  location?: string;
}

/** Kept-alive connections to another server. Redirects are never followed, and proxy variables are never read. */
export interface HttpClient {
  /** Rejects with an error whose `code` is `TIMEOUT`, `TOO_LARGE`, or that of Node or undici. */
  send(request: HttpRequest): Promise<HttpResponse>;
  /** Lets requests in flight finish. */
  close(): void;
}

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

  let opened: ReturnType<typeof open> | undefined;
  return {
    async send(request) {
      opened ??= open();
      const { dispatcher, usualHeaders } = await opened;
      const response = await exchange(dispatcher, { ...request, headers: { ...usualHeaders, ...request.headers } });
      return decoded(response, request.maxBytes);
    },
    close: () => void opened?.then(({ dispatcher }) => dispatcher.close()).catch(() => {}),
  };
}

/** Firewalls refuse a request without a `User-Agent`. An application that bundles the library has no version to read. */
function ownName(): Promise<string> {
  return import('../files/package.js').then(
    ({ VERSION }) => `fas-claims/${VERSION}`,
    () => 'fas-claims',
  );
}

interface RawResponse {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

const failure = (code: string, message: string) => Object.assign(new Error(message), { code });
const tooLarge = (maxBytes: number) => failure('TOO_LARGE', `the response is larger than ${maxBytes} bytes`);

async function decoded({ status, headers, body }: RawResponse, maxBytes: number): Promise<HttpResponse> {
  const codings = [headers['content-encoding'], headers['transfer-encoding']].join();
  const content = await decodeBody(body, codings, maxBytes);
  if (!content) throw tooLarge(maxBytes);
  return {
    status,
    contentType: headers['content-type']?.toString(),
    location: headers.location?.toString(),
    ...content,
  };
}

// `dispatch` rather than `request`: an abort signal does not end a request that is still connecting.
function exchange(
  dispatcher: Dispatcher,
  { url, headers, body, timeout, maxBytes }: HttpRequest,
): Promise<RawResponse> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    let head: Omit<RawResponse, 'body'> = { status: 0, headers: {} };
    let started: Dispatcher.DispatchController | undefined;
    let givenUp: Error | undefined;

    const giveUp = (error: Error) => {
      givenUp = error;
      reject(error);
      started?.abort(error);
    };
    const timer = setTimeout(
      () => giveUp(failure('TIMEOUT', `no whole response within ${Math.round(timeout)} ms`)),
      timeout,
    );

    const method = body === undefined ? 'GET' : 'POST';
    dispatcher.dispatch(
      { origin: url.origin, path: url.pathname + url.search, method, headers, body },
      {
        onRequestStart(controller) {
          started = controller;
          if (givenUp) controller.abort(givenUp);
        },
        onResponseStart(_, status, received) {
          head = { status, headers: received };
          if (Number(received['content-length']) > maxBytes) giveUp(tooLarge(maxBytes));
        },
        onResponseData(_, chunk) {
          size += chunk.length;
          if (size > maxBytes) giveUp(tooLarge(maxBytes));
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
