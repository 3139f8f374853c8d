import type { Socket } from 'node:net';

/** A whole 1xx response. 101 is no interim response: it ends HTTP on the connection. */
const INTERIM = /^HTTP\/1\.\d 1(?!01)\d\d.*?\r?\n\r?\n/s;
const INTERIM_START = 'HTTP/1.1 1';

/**
 * Hides interim responses from the reader of a client's socket. undici drops the connection at a `100 Continue` that it
 * did not ask for, which gateways do send and RFC 9110 (15.2) tells clients to accept.
 */
export function skipInterimResponses(socket: Socket, maxHeaderSize: number): void {
  const read = socket.read.bind(socket);
  // Requests are not pipelined, so the first bytes that arrive after a write are the start of a response.
  let writtenAtLastResponse = 0;
  let held = Buffer.alloc(0);

  socket.read = (size) => {
    const chunk: Buffer | null = read(size);
    if (!chunk || socket.bytesWritten === writtenAtLastResponse) return chunk;

    let bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    while (mayBeInterim(bytes)) {
      const interim = INTERIM.exec(bytes.toString('latin1', 0, maxHeaderSize));
      if (interim) bytes = bytes.subarray(interim[0].length);
      else if (bytes.length >= maxHeaderSize || bytes.includes('\r\n\r\n')) break;
      else {
        held = Buffer.from(bytes);
        return null;
      }
    }
    held = Buffer.alloc(0);
    writtenAtLastResponse = socket.bytesWritten;
    return bytes;
  };
}

function mayBeInterim(bytes: Buffer): boolean {
  return INTERIM_START.startsWith(bytes.toString('latin1', 0, INTERIM_START.length).replace('/1.0', '/1.1'));
}
