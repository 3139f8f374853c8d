import type { IncomingHttpHeaders } from 'node:http';
import { performance } from 'node:perf_hooks';
import type { Dispatcher } from 'undici';
import { createBudget, type Reservation } from '../budget.js';
import { BodyBuffer } from './body-buffer.js';
import { type Decoded, decodeBody } from './codings.js';

export interface HttpRequest {
  url: URL;
  headers: Record<string, string>;
  /** With a body the request is a POST. */
  body?: string;
  /** Milliseconds for everything: connecting, the headers and the body. */
  timeout: number;
  /** Holds for the body as it is sent, and again once it is decompressed. */
  maxBytes: number;
}

export interface HttpResponse extends Decoded {
  status: number;
  contentType?: string;
  /** Where a redirect points. */
  location?: string;
}

/** A response up to this size is read at once, before and after decompression. A larger one waits for memory. */
const SMALL = 128 * 1024;
/** A server may send each XML tag as a chunk of its own. */
const USEFUL_PIECE = 8;
/** For all servers together. It has room for one response of 8 MiB at a time, beside a few of 1 MiB. */
const largeResponses = createBudget(20 * 2 ** 20, 8 * 2 ** 20);
/** When a large response was last handed over to be parsed, which holds up every other request. */
let lastLargeAt = Number.NEGATIVE_INFINITY;

const failure = (code: string, message: string) => Object.assign(new Error(message), { code });

/** Sends one request and reads its response, within the request's limits on time and size. */
export function exchange(dispatcher: Dispatcher, request: HttpRequest): Promise<HttpResponse> {
  const { url, headers, body, timeout, maxBytes } = request;
  return new Promise((resolve, reject) => {
    const sent = new BodyBuffer(maxBytes, USEFUL_PIECE);
    let head: { status: number; headers: IncomingHttpHeaders } = { status: 0, headers: {} };
    let started: Dispatcher.DispatchController | undefined;
    let givenUp: Error | undefined;
    let room: Reservation | undefined;
    let waitedForRoom = 0;
    const [sentAt, idleBefore] = [performance.now(), performance.eventLoopUtilization().idle];

    function end(): void {
      clearTimeout(timer);
      // The caller parses the response in this turn of the event loop.
      if (room) setImmediate(() => room?.giveBack());
    }

    function giveUp(error: Error): void {
      givenUp = error;
      end();
      reject(error);
      started?.abort(error);
    }

    const tooLarge = () => giveUp(failure('TOO_LARGE', `the response is larger than ${maxBytes / 2 ** 20} MiB`));
    const timer = setTimeout(() => {
      const why = `no whole response within ${Math.round(timeout)} ms`;
      const wasHeldUp =
        lastLargeAt > sentAt - timeout && performance.eventLoopUtilization().idle - idleBefore < timeout / 2;
      const isOurDelay = room?.hasStarted === false || waitedForRoom > timeout / 4 || wasHeldUp;
      giveUp(isOurDelay ? failure('NO_ROOM', `${why}, behind other large ones`) : failure('TIMEOUT', why));
    }, timeout);

    /** `then` runs later in any case, because undici's parser may be at work now. */
    function waitForRoom(bytes: number, then: () => void): void {
      const since = performance.now();
      room = largeResponses.take(bytes, () => {
        waitedForRoom = performance.now() - since;
        queueMicrotask(() => givenUp ?? then());
      });
    }

    const codings = () => [head.headers['content-encoding'], head.headers['transfer-encoding']].join();

    function decode(): void {
      const content = decodeBody(sent.bytes, codings(), room ? maxBytes : Math.min(SMALL, maxBytes));
      if (content) finish(content);
      else if (room) tooLarge();
      else waitForRoom(maxBytes, decode);
    }

    function finish(content: Decoded): void {
      if (room) lastLargeAt = performance.now();
      end();
      const { 'content-type': contentType, location } = head.headers;
      resolve({
        status: head.status,
        contentType: contentType?.toString(),
        location: location?.toString(),
        ...content,
      });
    }

    /** Where the size is known, several responses of a few hundred KiB can be read at once. */
    function expectedBytes(): number {
      const length = head.headers['content-encoding'] ? undefined : head.headers['content-length'];
      return Math.min(maxBytes, length ? 2 * Number(length) : maxBytes);
    }

    // `dispatch` rather than `request`: an abort signal does not end a request that is still connecting.
    dispatcher.dispatch(
      {
        origin: url.origin,
        path: url.pathname + url.search,
        method: body === undefined ? 'GET' : 'POST',
        headers,
        body,
      },
      {
        onRequestStart(controller) {
          started = controller;
          if (givenUp) controller.abort(givenUp);
        },
        onResponseStart(_, status, received) {
          head = { status, headers: received };
          if (Number(received['content-length']) > maxBytes) tooLarge();
        },
        onResponseData(controller, piece) {
          const limit = sent.add(piece);
          // undici fails a response that is paused at its very end, if the server then closes the connection.
          const isLast = sent.size === Number(head.headers['content-length']);
          if (limit === 'size') tooLarge();
          else if (limit) giveUp(failure('TOO_LARGE', 'the response comes in too many small pieces'));
          else if (sent.size > SMALL && !room && !isLast) {
            controller.pause();
            waitForRoom(expectedBytes(), () => controller.resume());
          }
        },
        onResponseEnd() {
          started = undefined;
          decode();
        },
        onResponseError(_, error) {
          end();
          reject(error);
        },
      },
    );
  });
}
