import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { getRequestListener, type HttpBindings } from '@hono/node-server';
import type { Hono } from 'hono';
import { FasClaimsError, systemCodeOf } from '../../lib/errors.js';
import { problemWithStatus } from './refusals.js';
import type { Reply } from './reply.js';
import type { Env } from './router.js';

/** Makes a listener's handler. While `isShedding`, each response must close its connection. */
export type Serve = (isShedding: () => boolean) => RequestListener;

/** The host name for a request without a Host header, which some load balancers' health checks leave out. */
const ADAPTER = { hostname: 'localhost' };
/** Closing at once, with part of the request unread, would reset the connection and lose the refusal. */
const LINGER = 1000;

export function serveApp(app: Hono<Env>): Serve {
  return (isShedding) =>
    getRequestListener(async (request, env) => {
      const response = await app.fetch(request, env);
      if (isShedding()) (env as HttpBindings).outgoing.setHeader('connection', 'close');
      return response;
    }, ADAPTER);
}

/** Answers from a request's head alone. It goes round Hono, which would normalise the path. */
export function serveHeads(answer: (request: IncomingMessage) => Reply | Promise<Reply>): Serve {
  return (isShedding) => {
    function send(
      { headers: sent }: IncomingMessage,
      response: ServerResponse,
      { status, headers, body }: Reply,
    ): void {
      // A proxy may announce its client's body and not send it. The next request would then be taken for that body.
      const announcesBody = sent['transfer-encoding'] !== undefined || Number(sent['content-length']) > 0;
      if (announcesBody || isShedding()) response.setHeader('connection', 'close');
      response
        .writeHead(status, { ...headers, 'content-length': Buffer.byteLength(body ?? '') })
        .end(body ?? undefined);
    }

    return (request, response) => {
      const reply = answer(request);
      if (reply instanceof Promise) void reply.then((settled) => send(request, response, settled));
      else send(request, response, reply);
    };
  };
}

/** Gives a problem document to a request that Node cannot read, where Node itself would send a bare status. */
export function refuseUnreadable(cause: Error, socket: Duplex, maxHeaderSize: number): void {
  if (socket.writableEnded) return;
  const code = systemCodeOf(cause) ?? '';
  if (!socket.writable || !code.startsWith('HPE_')) return void socket.destroy();
  const [status, error] =
    code === 'HPE_HEADER_OVERFLOW'
      ? [
          431,
          new FasClaimsError('request_too_large', `The request's headers are larger than ${maxHeaderSize / 1024} KiB.`),
        ]
      : [400, new FasClaimsError('invalid_request', `The request is not valid HTTP (${code}).`)];
  const { headers, body } = problemWithStatus(error, status);
  const lines = Object.entries({ ...headers, 'content-length': Buffer.byteLength(body ?? ''), connection: 'close' });
  socket.end(
    `HTTP/1.1 ${status} Refused\r\n${lines.map(([name, value]) => `${name}: ${value}\r\n`).join('')}\r\n${body}`,
  );
  setTimeout(() => socket.destroy(), LINGER).unref();
}
