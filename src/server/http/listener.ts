import { createServer as createHttpServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { Server as NetServer, type Socket } from 'node:net';
import { type KeyPair, tlsIdentity } from '../../lib/files/pem.js';
import type { Live } from '../../lib/files/watcher.js';
import type { Admission, Handler, RequestQueue } from './admission.js';
import type { Connection, Connections } from './connections.js';
import { MAX_HEADERS, refuseUnreadable } from './unreadable.js';

export interface Listener {
  server: Server;
  /** From now on every response closes its connection, which moves callers to another replica. */
  shed(): void;
  /** Stops accepting, and resolves once every request has its answer, or after `limit` milliseconds. */
  drain(limit: number): Promise<void>;
}

/** What all listeners share. */
export interface ListenerParts {
  connections: Connections;
  admission: Admission;
}

interface ListenerOptions {
  /** Milliseconds for which a connection stays open between two requests. */
  idleTimeout: number;
  tls?: Live<KeyPair>;
  /** In bytes. */
  maxHeaderSize?: number;
}

const TIMEOUTS = {
  handshakeTimeout: 10_000,
  headersTimeout: 10_000,
  requestTimeout: 15_000,
  connectionsCheckingInterval: 5000,
};
/** What a connection takes by itself, in bytes. */
const OVERHEAD = { plain: 12 * 1024, tls: 48 * 1024 };
/** Idle connections stay open this long at a stop, because a request may be on its way over one of them. */
const IDLE_GRACE = 250;

export function createListener(
  handler: Handler,
  { connections, admission }: ListenerParts,
  { idleTimeout, tls, maxHeaderSize = 16 * 1024 }: ListenerOptions,
): Listener {
  // Node answers a request without a Host, or with an unknown Expect, by itself. It would then go past admission.
  const options = { ...TIMEOUTS, keepAliveTimeout: idleTimeout, maxHeaderSize, requireHostHeader: false };
  const secure = tls && createHttpsServer({ ...options, ...tlsIdentity(tls.current) });
  tls?.onChange((pair) => secure?.setSecureContext(tlsIdentity(pair)));
  const server = secure ?? createHttpServer(options);
  server.maxHeadersCount = MAX_HEADERS + 1;

  const queues = new Map<Socket, RequestQueue>();
  /** By the caller's address, which is all that a TLS socket and the socket under it show in common. */
  const handshakes = new Map<string, Connection>();
  let isShedding = false;

  function onHandshake(socket: Socket): void {
    const [address, connection] = [addressOf(socket), connections.add(socket, OVERHEAD.tls)];
    handshakes.set(address, connection);
    socket.once('close', () => handshakes.get(address) === connection && handshakes.delete(address));
  }

  function onConnection(socket: Socket): void {
    const handshake = tls && handshakes.get(addressOf(socket));
    if (handshake) connections.remove(handshake);
    const queue = admission(socket, tls ? OVERHEAD.tls : OVERHEAD.plain, handler);
    queues.set(socket, queue);
    socket.once('close', () => queues.delete(socket));
    if (isShedding) queue.shed();
  }

  const onRequest = (request: IncomingMessage, response: ServerResponse) =>
    queues.get(request.socket)?.add(request, response);

  if (secure) secure.on('connection', onHandshake).on('secureConnection', onConnection);
  else server.on('connection', onConnection);
  server.on('request', onRequest).on('checkExpectation', onRequest);
  server.on('clientError', (cause, socket) => {
    refuseUnreadable(cause, socket as Socket, maxHeaderSize, connections.count);
  });

  // Node's own list lacks the connections that have yet to finish TLS.
  const sockets = () => [...queues.keys(), ...[...handshakes.values()].map(({ socket }) => socket)];

  function closeIdle(): void {
    for (const socket of sockets()) if (socket.bytesRead === 0) socket.destroy();
    // Node takes a connection for idle while the end of its response is still waiting to be sent.
    if (sockets().every(({ writableLength }) => writableLength === 0)) server.closeIdleConnections();
  }

  function shed(): void {
    isShedding = true;
    for (const queue of queues.values()) queue.shed();
  }

  async function drain(limit: number): Promise<void> {
    shed();
    const sweeper = setInterval(closeIdle, IDLE_GRACE);
    const deadline = setTimeout(() => {
      for (const socket of sockets()) socket.destroy();
    }, limit);
    // `server.close()` would also close the idle connections at once.
    await new Promise((resolve) => NetServer.prototype.close.call(server, resolve));
    clearInterval(sweeper);
    clearTimeout(deadline);
    server.close(() => {});
  }

  return { server, shed, drain };
}

const addressOf = ({ localAddress, remoteAddress, remotePort }: Socket) =>
  `${localAddress} ${remoteAddress} ${remotePort}`;
