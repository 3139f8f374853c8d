import type { Socket } from 'node:net';
import type { CloseReason } from '../../telemetry/metrics.js';

// Callers keep memory in use while we wait for them: for the rest of a request, for their next one, or for them to read
// a reply. All listeners share one allowance for that. Beyond it, the connection that has held the most for the longest
// is closed. An ordinary request is small and brief, so it is the last to go, however many strangers came before it.

export interface Connection {
  readonly socket: Socket;
  /** What it holds, in bytes. */
  bytes: number;
  /** The part of that which the caller cannot help, because its request is being worked on. */
  excused: number;
  /** When its present request, reply or idle spell began. */
  since: number;
}

export interface Connections {
  add(socket: Socket, bytes: number): Connection;
  remove(connection: Connection): void;
  /** Changes what a connection holds, and closes connections until all fit. */
  update(connection: Connection, bytes: number, excused?: number): void;
  close(connection: Connection, reason: CloseReason): void;
  /** Counts a connection that is closed in another way. */
  count(reason: CloseReason): void;
  /** Whether closed connections still hold much. Node frees them only at the end of this turn of the event loop. */
  readonly isBehind: boolean;
  /** What all connections hold, without what is excused. */
  readonly bytes: number;
  stop(): void;
}

export const MAX_HELD = 24 * 2 ** 20;
const MAX_CLOSING = 8 * 2 ** 20;
/** What a connection with an ordinary request holds at most, with TLS. */
const ORDINARY = 64 * 1024;
/** Node has time limits for reading a request, but none for a reply that the caller does not read. */
const SEND_TIMEOUT = 15_000;
const SWEEP_INTERVAL = 1000;

const heldBy = ({ bytes, excused }: Connection) => Math.max(0, bytes - excused);

export function createConnections(monotonic: () => number, onClose: (reason: CloseReason) => void): Connections {
  const open = new Set<Connection>();
  let [total, closing] = [0, 0];

  function remove(connection: Connection): void {
    if (open.delete(connection)) total -= heldBy(connection);
  }

  function close(connection: Connection, reason: CloseReason): void {
    if (!open.has(connection)) return;
    onClose(reason);
    remove(connection);
    closing += connection.bytes;
    connection.socket.once('close', () => {
      closing -= connection.bytes;
    });
    connection.socket.destroy();
  }

  function costliest(): Connection {
    const now = monotonic();
    const cost = (connection: Connection) => heldBy(connection) * (now - connection.since + 1);
    return [...open].reduce((worst, next) => (cost(next) > cost(worst) ? next : worst));
  }

  function update(connection: Connection, bytes: number, excused = connection.excused): void {
    if (!open.has(connection)) return;
    const isGrowing = bytes > connection.bytes && bytes > ORDINARY;
    total -= heldBy(connection);
    connection.bytes = bytes;
    connection.excused = excused;
    total += heldBy(connection);
    // Closing more of the others would free nothing in time.
    if (isGrowing && total + closing > MAX_HELD + MAX_CLOSING && closing > MAX_CLOSING) close(connection, 'memory');
    while (total > MAX_HELD) close(costliest(), 'memory');
  }

  const sweeper = setInterval(() => {
    for (const connection of open) {
      const isUnread = connection.socket.writableLength > 0 && monotonic() - connection.since > SEND_TIMEOUT;
      if (isUnread) close(connection, 'timeout');
    }
  }, SWEEP_INTERVAL).unref();

  return {
    add(socket, bytes) {
      const connection = { socket, bytes: 0, excused: 0, since: monotonic() };
      open.add(connection);
      socket.once('close', () => remove(connection));
      update(connection, bytes);
      return connection;
    },
    remove,
    update,
    close,
    count: onClose,
    get isBehind() {
      return closing > MAX_CLOSING;
    },
    get bytes() {
      return total;
    },
    stop: () => clearInterval(sweeper),
  };
}
