import { Console } from 'node:console';
import { writeFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { Writable } from 'node:stream';
import { FasClaimsError, messageOf } from '../lib/errors.js';
import type { LogOutput } from './log-queue.js';

type StandardStream = typeof process.stdout | typeof process.stderr;
type Terminal = { _handle?: { setBlocking?(blocking: boolean): void } };

/**
 * Writes to standard output or error without ever blocking on a reader, so that the process goes on answering probes and
 * signals. A failed write ends the process: without an audit log the service must not go on.
 */
export function standardOutput(stream: StandardStream = process.stdout): LogOutput {
  const { fd, isTTY } = stream;
  // Node makes a terminal blocking, and has no public way to undo that. Ctrl-S, or `docker run -t`, can stop one.
  if (isTTY) (stream as Terminal)._handle?.setBlocking?.(false);

  function writeToReader(text: string): Promise<void> {
    return new Promise((resolve) => stream.write(text, (error) => (error ? endProcess(error) : resolve())));
  }

  /** Node's own stream for a file would take a partial write, as on a full disk, for a whole one. */
  function writeToFile(text: string): Promise<never> | undefined {
    try {
      return void writeFileSync(fd, text);
    } catch (error) {
      return new Promise(() => process.nextTick(endProcess, error));
    }
  }

  return { isTTY, write: stream instanceof Socket ? writeToReader : writeToFile };
}

function endProcess(cause: unknown): never {
  throw new FasClaimsError('invalid_config', `The log cannot be written: ${messageOf(cause)}`, { cause });
}

interface StrayLog {
  info(message: string): void;
  warn(message: string): void;
}

/**
 * Takes over `console` and Node's warnings, where a library's text would go unscrubbed and break a log of JSON lines.
 * What comes is kept until the returned function is given the logger.
 */
export function captureStrayOutput(): (logger: StrayLog) => void {
  const early: [keyof StrayLog, string][] = [];
  let log: StrayLog | undefined;
  const pass = (level: keyof StrayLog, text: string) => (log ? log[level](text) : early.push([level, text]));
  const streamAt = (level: keyof StrayLog) =>
    new Writable({
      write(chunk: Buffer, _, done) {
        pass(level, chunk.toString().trimEnd());
        done();
      },
    });

  Object.assign(console, new Console({ stdout: streamAt('info'), stderr: streamAt('warn'), colorMode: false }));
  // Node's own listener prints warnings, and is absent under --no-warnings.
  if (process.listenerCount('warning') > 0) {
    process.removeAllListeners('warning').on('warning', ({ name, message }) => pass('warn', `${name}: ${message}`));
  }
  return (logger) => {
    log = logger;
    for (const [level, text] of early.splice(0)) logger[level](text);
  };
}
