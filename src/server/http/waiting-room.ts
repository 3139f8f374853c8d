import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { Backlog } from '../../telemetry/log-queue.js';

const MAX_WAITING = 2048;

/**
 * Holds back the requests that are audited while the log's reader is far behind. Once started, a request must keep its line
 * and its reply in memory even if its caller gives up. One that has not started has done nothing, and can be forgotten.
 */
export function withWaitingRoom(
  handler: RequestListener,
  backlog: Backlog,
  isAudited: (request: IncomingMessage) => boolean,
): RequestListener {
  const waiting = new Map<IncomingMessage, ServerResponse>();
  let isClosed = false;

  function reopen(): void {
    isClosed = false;
    for (const [request, response] of waiting) handler(request, response);
    waiting.clear();
  }

  return (request, response) => {
    if (!backlog.isFull || !isAudited(request)) return handler(request, response);
    // The connection is dropped, because even a refusal would be a reply without an audit line.
    if (waiting.size >= MAX_WAITING) return void request.socket.destroy();
    waiting.set(request, response);
    request.once('close', () => waiting.delete(request));
    if (!isClosed) void backlog.whenWritten().then(reopen);
    isClosed = true;
  };
}
