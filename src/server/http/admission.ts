import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { noteGarbage } from '../../lib/garbage.js';
import { type Connection, type Connections, MAX_HELD } from './connections.js';
import { announcesBody, HeaderCopies, receiveBody, stopReading } from './receive.js';
import { refuseUnsoundHead } from './unreadable.js';
import type { Work } from './work.js';

// The one rule for admitting a request. It starts once it has arrived whole, the reply before it on its connection has
// left, and there is memory to work on it. Until then it has done nothing, and its connection may be closed.

export interface Handler {
  /** Resolves once the reply is written. */
  handle(request: IncomingMessage, response: ServerResponse): void | Promise<void>;
  /** Whether the request's body is wanted. Any other body is left unread, and ends its connection. */
  readsBody?(request: IncomingMessage): boolean;
  /** Whether the request may have to wait for FSB, a provider or the log. Any other is over too soon to need memory. */
  mayWait?(request: IncomingMessage): boolean;
  /** Gives true if it has answered on the spot, which spares the request the rest of admission. */
  shortcut?(request: IncomingMessage, response: ServerResponse): boolean;
}

/** The requests of one connection, which are answered in order. */
export interface RequestQueue {
  add(request: IncomingMessage, response: ServerResponse): void;
  /** Every reply from now on closes the connection. */
  shed(): void;
}

/** `overhead` is what the connection takes by itself, in bytes. */
export type Admission = (socket: Socket, overhead: number, handler: Handler) => RequestQueue;

interface Queued {
  request: IncomingMessage;
  response: ServerResponse;
  /** Known once it is whole. */
  bytes?: number;
  /** Set once it is its turn. */
  cancel?(): void;
}

/** The objects that Node makes for a request. */
const REQUEST_OVERHEAD = 2048;
/** For all connections together. Each may take half of what is left, and always one request behind its first. */
const MAX_PIPELINED = 4096;

export function createAdmission(connections: Connections, work: Work, monotonic: () => number): Admission {
  let pipelined = 0;

  return (socket, overhead, handler) => {
    const connection: Connection = connections.add(socket, overhead);
    const queue: Queued[] = [];
    const headerCopies = new HeaderCopies();
    let chunk: Buffer | undefined;
    // Node does not say where in a chunk a request ends, so all of the last chunk may be the start of the next one.
    let [lastChunkBytes, unparsedBytes, queuedBytes] = [0, 0, 0];
    let [isIdle, isShedding] = [true, false];

    function account(excused?: number): void {
      // A reply is held twice: as text, and encoded.
      const replyBytes = Math.min(2 * socket.writableLength, MAX_HELD / 2);
      connections.update(connection, overhead + headerCopies.bytes + unparsedBytes + queuedBytes + replyBytes, excused);
    }

    function add(request: IncomingMessage, response: ServerResponse): void {
      if (queue.length > 1 && queue.length > MAX_PIPELINED - pipelined) connections.close(connection, 'pipelining');
      // The chunk may hold thousands of further requests. Node's parser reads it in place, and stops at the zeros.
      if (socket.destroyed) return void chunk?.fill(0);
      const queued: Queued = { request, response };
      if (queue.push(queued) > 1) pipelined++;
      response.on('finish', next);
      const headSize = headerCopies.add(request);

      const arrived = (bodyBytes: number, isWhole: boolean) => {
        if (!isWhole) stopReading(request, response);
        queued.bytes = REQUEST_OVERHEAD + headSize + bodyBytes;
        queuedBytes += queued.bytes;
        unparsedBytes = lastChunkBytes;
        if (queue[0] === queued) takeTurn(queued, queued.bytes);
        else account();
      };
      if (handler.readsBody?.(request)) receiveBody(request, arrived);
      else arrived(0, !announcesBody(request));
    }

    function takeTurn(queued: Queued, bytes: number): void {
      const { request, response } = queued;
      if (!socket.writable || refuseUnsoundHead(request, connections.count)) return;
      if (isShedding) response.setHeader('connection', 'close');
      if (!connections.isBehind && handler.shortcut?.(request, response)) return void account();
      if (!handler.mayWait?.(request)) return void start(queued, 0);
      const held = overhead + headerCopies.bytes + lastChunkBytes + bytes;
      queued.cancel = work(request, bytes - REQUEST_OVERHEAD, held, () => start(queued, held));
      account();
    }

    async function start({ request, response }: Queued, excused: number): Promise<void> {
      account(excused);
      while (connections.isBehind) await nextTurn();
      if (!socket.writable) return;
      await handler.handle(request, response);
      if (queue[0]?.response !== response) return;
      connection.since = monotonic();
      account(0);
    }

    function next(): void {
      queuedBytes -= queue.shift()?.bytes ?? 0;
      const [first] = queue;
      if (first) pipelined--;
      isIdle = !first;
      chunk = undefined;
      connection.since = monotonic();
      account(0);
      if (first?.bytes) takeTurn(first, first.bytes);
    }

    socket.prependListener('data', (data: Buffer) => {
      if (isIdle) connection.since = monotonic();
      isIdle = false;
      lastChunkBytes = data.length;
      unparsedBytes += data.length;
      account();
      chunk = socket.destroyed ? undefined : data;
      if (socket.destroyed) data.fill(0);
      noteGarbage(data.length);
    });
    socket.once('close', () => {
      queue[0]?.cancel?.();
      pipelined -= Math.max(0, queue.splice(0).length - 1);
    });

    return {
      add,
      shed() {
        isShedding = true;
        const response = queue[0]?.response;
        if (response && !response.headersSent) response.setHeader('connection', 'close');
      },
    };
  };
}
