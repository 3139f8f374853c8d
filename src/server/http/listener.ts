import { createServer as createHttpServer, type IncomingMessage, type Server } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { Server as NetServer, type Socket } from 'node:net';
import { type KeyPair, tlsIdentity } from '../../lib/files/pem.js';
import type { Live } from '../../lib/files/watcher.js';
import type { Backlog } from '../../telemetry/log-queue.js';
import { refuseUnreadable, type Serve } from './serving.js';
import { withWaitingRoom } from './waiting-room.js';

export interface Listener {
  server: Server;
  /** From now on every response closes its connection, which moves callers to another replica. */
  shed(): void;
  /** Stops accepting, and resolves once every request has its answer, or after `limit` milliseconds. */
  drain(limit: number): Promise<void>;
}

interface ListenerOptions {
  /** Milliseconds for which a connection stays open between two requests. */
  idleTimeout: number;
  tls?: Live<KeyPair>;
  /** In bytes. Set it where Node's default of 16 KiB is too little. */
  maxHeaderSize?: number;
  /** The log's backlog, and which requests write an audit line. */
  audit?: { backlog: Backlog; covers(request: IncomingMessage): boolean };
}

const TIMEOUTS = {
  handshakeTimeout: 10_000,
  headersTimeout: 10_000,
  requestTimeout: 15_000,
  connectionsCheckingInterval: 5000,
};
/** Idle connections stay open this long at a stop, because a request may be on its way over one of them. */
const IDLE_GRACE = 250;

export function createListener(serve: Serve, { idleTimeout, tls, maxHeaderSize, audit }: ListenerOptions): Listener {
  let shedding = false;
  const answer = serve(() => shedding);
  const handler = audit ? withWaitingRoom(answer, audit.backlog, audit.covers) : answer;

  const limits = { ...TIMEOUTS, keepAliveTimeout: idleTimeout, maxHeaderSize };
  const secure = tls && createHttpsServer({ ...limits, ...tlsIdentity(tls.current) }, handler);
  tls?.onChange((pair) => secure?.setSecureContext(tlsIdentity(pair)));
  const server = secure ?? createHttpServer(limits, handler);
  if (maxHeaderSize) server.on('clientError', (cause, socket) => refuseUnreadable(cause, socket, maxHeaderSize));

  // Node's own list lacks the connections that have yet to finish TLS.
  const sockets = new Set<Socket>();
  const track = (socket: Socket) => sockets.add(socket.once('close', () => sockets.delete(socket)));
  server.on('connection', track).on('secureConnection', track);

  function closeIdle(): void {
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    // Node takes a connection for idle while the end of its response is still waiting to be sent.
    if ([...sockets].every(({ writableLength }) => writableLength === 0)) server.closeIdleConnections();
  }

  function shed(): void {
    shedding = true;
  }

  async function drain(limit: number): Promise<void> {
    shed();
    const sweeper = setInterval(closeIdle, IDLE_GRACE);
    const deadline = setTimeout(() => {
      for (const socket of sockets) socket.destroy();
    }, limit);
    // `server.close()` would also close the idle connections at once.
    await new Promise((resolve) => NetServer.prototype.close.call(server, resolve));
    clearInterval(sweeper);
    clearTimeout(deadline);
    server.close(() => {});
  }

  return { server, shed, drain };
}
