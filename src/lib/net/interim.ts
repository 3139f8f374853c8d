import type { Socket } from 'node:net';

/** The whole 1xx responses at the start. 101 is no interim response: it ends HTTP on the connection. */
const INTERIM = /HTTP\/1\.\d 1(?!01)\d\d.*?\r?\n\r?\n/gsy;
const INTERIM_START = 'HTTP/1.1 1';

/**
 * Hides interim responses from the reader of a client's socket. undici drops the connection at a `100 Continue` that it
 * did not ask for, which gateways do send and RFC 9110 (15.2) tells clients to accept. It has no option or hook for that.
 */
export function skipInterimResponses(socket: Socket, maxHeaderSize: number): void {
  const read = socket.read.bind(socket);
  // Requests are not pipelined, so the first bytes that arrive after a write are the start of a response.
  let writtenAtLastResponse = 0;
  let held = '';

  socket.read = (size) => {
    const chunk: Buffer | null = read(size);
    if (!chunk || socket.bytesWritten === writtenAtLastResponse) return chunk;

    const text = (held + chunk.toString('latin1')).replace(INTERIM, '');
    const isUndecided = mayBeInterim(text) && text.length < maxHeaderSize && !text.includes('\r\n\r\n');
    held = isUndecided ? text : '';
    if (isUndecided) return null;
    writtenAtLastResponse = socket.bytesWritten;
    return Buffer.from(text, 'latin1');
  };
}

function mayBeInterim(text: string): boolean {
  return INTERIM_START.startsWith(text.slice(0, INTERIM_START.length).replace('/1.0', '/1.1'));
}
