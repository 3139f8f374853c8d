import { setImmediate as nextTurn } from 'node:timers/promises';
import { type DestinationStream, destination, pino } from 'pino';
import { FasClaimsError } from '../errors/errors.js';
import type { Scrubber } from '../privacy/scrub.js';
import { readableLines } from './readable.js';

export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;

type Fields = Record<string, unknown>;
type Write = (message: string, fields?: Fields) => void;

/** Scrubs what it is given. No other code writes logs. */
export interface Logger {
  debug: Write;
  info: Write;
  warn: Write;
  error: Write;
  /**
   * Written at every level but `silent`: an audit trail must not depend on how much an operator likes to read.
   * Resolves once the line is out. `own` is for what the service itself made or was configured with, which the scrubber
   * would only damage; all that a caller or a peer had a hand in goes in `foreign`.
   */
  audit(own: Fields, foreign: Fields): Promise<void>;
}

export interface LoggerOptions {
  level: (typeof LOG_LEVELS)[number];
  format: 'auto' | 'json' | 'pretty';
  scrubber: Scrubber;
  /** Default: standard output. */
  output?: DestinationStream & { isTTY?: boolean };
}

export function createLogger({ level, format, scrubber, output }: LoggerOptions): Logger {
  const terminal = (output ?? process.stdout).isTTY === true;
  const stream = batched(output ?? standardOutput());
  const readable = format === 'pretty' || (format === 'auto' && terminal);
  const log = pino(
    {
      level,
      base: undefined,
      timestamp: timeField(),
      formatters: { level: (label) => ({ level: label }) },
    },
    readable ? readableLines(stream, terminal && !process.env.NO_COLOR) : stream,
  );
  const auditLog = log.child({}, { level: level === 'silent' ? level : 'info' });

  const writer =
    (method: 'debug' | 'info' | 'warn' | 'error'): Write =>
    (message, fields = {}) => {
      if (!log.isLevelEnabled(method)) return;
      log[method](scrubber.value(fields) as Fields, scrubber.text(message));
      stream.flush();
    };

  return {
    debug: writer('debug'),
    info: writer('info'),
    warn: writer('warn'),
    error: writer('error'),
    audit(own, foreign) {
      auditLog.info(Object.assign(own, scrubber.value(foreign)), 'audit');
      return stream.flushSoon();
    },
  };
}

/** pino would go on in silence once its reader is gone. Without an audit log the service must not. */
function standardOutput(): DestinationStream {
  return destination({ dest: 1, sync: true }).on('error', (cause: Error) => {
    const error = new FasClaimsError('invalid_config', `The log cannot be written: ${cause.message}`, { cause });
    process.nextTick(() => {
      throw error;
    });
    throw error;
  });
}

/** Lets the requests of one turn of the event loop share one write. */
function batched(output: DestinationStream) {
  let lines = '';
  let turn: Promise<void> | undefined;

  function flush(): void {
    const text = lines;
    [lines, turn] = ['', undefined];
    if (text) output.write(text);
  }

  return {
    write(line: string) {
      lines += line;
    },
    flush,
    flushSoon() {
      turn ??= nextTurn().then(flush);
      return turn;
    },
  };
}

/** pino's `isoTime`, formatted once for each millisecond. */
function timeField(): () => string {
  let [at, field] = [0, ''];
  return () => {
    const now = Date.now();
    if (now !== at) [at, field] = [now, `,"time":"${new Date(now).toISOString()}"`];
    return field;
  };
}
