import { pino } from 'pino';
import type { Scrubber } from '../lib/privacy/scrub.js';
import { type Backlog, createLogQueue, type LogOutput } from './log-queue.js';
import { readableLines } from './readable.js';
import { standardOutput } from './standard-streams.js';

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
   * would only damage; all that a caller or another server had a hand in goes in `foreign`.
   */
  audit(own: Fields, foreign: Fields): Promise<void>;
  /** Written at every level but `silent`, like an audit line: for a change in the configuration. */
  notice: Write;
  setLevel(level: LoggerOptions['level']): void;
  backlog: Backlog;
}

export interface LoggerOptions {
  level: (typeof LOG_LEVELS)[number];
  format: 'auto' | 'json' | 'pretty';
  scrubber: Scrubber;
  /** Default: standard output. */
  output?: LogOutput;
}

/** Past a backlog of this many characters, all lines but audit lines are dropped. */
const MAX_BACKLOG = 1024 * 1024;

const auditLevel = (level: LoggerOptions['level']) => (level === 'silent' ? level : 'info');

export function createLogger({ level, format, scrubber, output = standardOutput() }: LoggerOptions): Logger {
  const terminal = output.isTTY === true;
  const queue = createLogQueue(output);
  const readable = format === 'pretty' || (format === 'auto' && terminal);
  const log = pino(
    {
      level,
      base: undefined,
      timestamp: timeField(),
      formatters: { level: (label) => ({ level: label }) },
    },
    readable ? readableLines(queue, terminal && !process.env.NO_COLOR) : queue,
  );
  const auditLog = log.child({}, { level: auditLevel(level) });

  let dropped = 0;
  function drop(): void {
    if (++dropped > 1) return;
    void queue.whenWritten().then(() => {
      auditLog.warn({ lines: dropped }, 'Lines were dropped while nobody read the log. No audit line was.');
      dropped = 0;
      queue.flush();
    });
  }

  const writer =
    (method: 'debug' | 'info' | 'warn' | 'error', to = log): Write =>
    (message, fields = {}) => {
      if (!to.isLevelEnabled(method)) return;
      if (queue.size > MAX_BACKLOG) return drop();
      to[method](scrubber.value(fields) as Fields, scrubber.text(message));
      queue.flush();
    };

  return {
    debug: writer('debug'),
    info: writer('info'),
    warn: writer('warn'),
    error: writer('error'),
    audit(own, foreign) {
      auditLog.info(Object.assign(own, scrubber.value(foreign)), 'audit');
      return queue.whenWritten();
    },
    notice: writer('info', auditLog),
    setLevel(next) {
      log.level = next;
      auditLog.level = auditLevel(next);
    },
    backlog: queue,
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
