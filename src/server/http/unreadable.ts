import { type IncomingMessage, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { FasClaimsError, systemCodeOf } from '../../lib/errors.js';
import type { CloseReason } from '../../telemetry/metrics.js';
import { PROBLEM_HEADERS, problemDocument } from '../middleware/errors.js';
import { endSlowly } from './receive.js';

// Refuses what is no sound HTTP, and so reaches no route.

type Count = (reason: CloseReason) => void;

/** Each header takes ten times the memory of its shortest form. */
export const MAX_HEADERS = 250;

const invalid = (why: string) => new FasClaimsError('invalid_request', `The request ${why}.`);
const tooLarge = (why: string) => new FasClaimsError('request_too_large', `The request's headers are ${why}.`);

/** Gives true if it has refused the request. */
export function refuseUnsoundHead(
  { rawHeaders, httpVersion, headers, socket }: IncomingMessage,
  count: Count,
): boolean {
  const { host, expect } = headers;
  // Node would drop the further headers without a word.
  if (rawHeaders.length > 2 * MAX_HEADERS) refuse(socket, 431, tooLarge(`more than ${MAX_HEADERS}`), count);
  else if (httpVersion !== '1.1') return false;
  else if (host === undefined) refuse(socket, 400, invalid('has no Host'), count);
  else if (expect !== undefined && !/100-continue/i.test(expect))
    refuse(socket, 417, invalid('has an unknown Expect'), count);
  else return false;
  return true;
}

/** For Node's `clientError`. */
export function refuseUnreadable(cause: Error, socket: Socket, maxHeaderSize: number, count: Count): void {
  if (socket.writableEnded) return;
  const code = socket.writable ? (systemCodeOf(cause) ?? '') : '';
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') refuse(socket, 408, invalid('did not arrive in time'), count);
  else if (code === 'HPE_HEADER_OVERFLOW')
    refuse(socket, 431, tooLarge(`larger than ${maxHeaderSize / 1024} KiB`), count);
  else if (code.startsWith('HPE_')) refuse(socket, 400, invalid(`is not valid HTTP (${code})`), count);
  else socket.destroy();
}

function refuse(socket: Socket, status: 400 | 408 | 417 | 431, error: FasClaimsError, count: Count): void {
  count(({ 400: 'malformed', 408: 'timeout', 417: 'malformed', 431: 'headers' } as const)[status]);
  const body = problemDocument(error, status);
  const headers = { ...PROBLEM_HEADERS, 'content-length': Buffer.byteLength(body), connection: 'close' };
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.removeAllListeners('data');
  endSlowly(socket, `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join('')}\r\n${body}`);
}
