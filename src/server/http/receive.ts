import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { FasClaimsError } from '../../lib/errors.js';
import { BodyBuffer } from '../../lib/net/body-buffer.js';

declare module 'node:http' {
  interface IncomingMessage {
    /** The whole body. Hono's adapter looks for it under this name too, so `c.req.text()` works. */
    rawBody?: Buffer;
    /** Why the body was not read. The route reports it, in its own format and in its audit line. */
    bodyRefusal?: FasClaimsError;
  }
}

const MAX_BODY = 1024 * 1024;
const USEFUL_PIECE = 64;
const LINGER = 1000;
const REFUSALS = {
  size: 'The request is larger than 1 MiB.',
  pieces: 'The request comes in too many small pieces.',
};

export function announcesBody({ headers }: IncomingMessage): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
}

/** Node's parser may keep a copy of each header, until a later request on the connection has one at the same place. */
export class HeaderCopies {
  bytes = 0;
  readonly #sizes: number[] = [];

  /** Gives the size of this request's head. */
  add({ url = '', rawHeaders }: IncomingMessage): number {
    let headSize = url.length;
    for (let place = 0; place < rawHeaders.length; place++) {
      const size = rawHeaders[place]?.length ?? 0;
      this.bytes += size - (this.#sizes[place] ?? 0);
      this.#sizes[place] = size;
      headSize += size;
    }
    return headSize;
  }
}

/** Reads a body within its limits. If the caller leaves before it is whole, `done` is never called. */
export function receiveBody(request: IncomingMessage, done: (bytes: number, isWhole: boolean) => void): void {
  const body = new BodyBuffer(MAX_BODY, USEFUL_PIECE);

  function onData(piece: Buffer): void {
    const limit = body.add(piece);
    if (limit) refuse(limit);
  }

  function onEnd(): void {
    request.off('data', onData).off('end', onEnd);
    request.rawBody = body.bytes;
    done(body.size, true);
  }

  function refuse(limit: keyof typeof REFUSALS): void {
    request.off('data', onData).off('end', onEnd);
    request.bodyRefusal = new FasClaimsError('request_too_large', REFUSALS[limit]);
    done(0, false);
  }

  if (Number(request.headers['content-length']) > MAX_BODY) refuse('size');
  else request.on('data', onData).on('end', onEnd);
}

/** The rest of the body is dropped unparsed, which costs next to nothing however it is framed. */
export function stopReading(request: IncomingMessage, response: ServerResponse): void {
  const { socket } = request;
  socket.removeAllListeners('data');
  request.resume();
  response.setHeader('connection', 'close');
  // This is how Node ends a connection after its last reply.
  socket.destroySoon = () => endSlowly(socket);
}

/** Closing at once, with part of a request unread, would reset the connection and lose the reply. */
export function endSlowly(socket: Socket, lastWords = ''): void {
  socket.end(lastWords, () => setTimeout(() => socket.destroy(), LINGER).unref());
}
