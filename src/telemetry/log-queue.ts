/** Where lines go. If `write` gives a promise, the text is out only once that resolves. */
export interface LogOutput {
  write(text: string): unknown;
  isTTY?: boolean;
}

/** The lines that have yet to be written, for those who must wait for them or report on them. */
export interface Backlog {
  /** In characters. */
  readonly size: number;
  /** Whether the reader has kept a write waiting for over a second. */
  readonly isStuck: boolean;
  text(): string;
  /** Resolves once every line so far is out. The lines of one turn of the event loop share one write. */
  whenWritten(): Promise<void>;
}

export interface LogQueue extends Backlog {
  write(line: string): void;
  /** Writes without waiting for the end of this turn. */
  flush(): void;
}

const STUCK_AFTER = 1000;

/** Keeps lines in order, with one write under way at a time. */
export function createLogQueue(output: LogOutput): LogQueue {
  let waiting = '';
  let nextWrite: { promise: Promise<void>; resolve(): void } | undefined;
  let underWay: { text: string; since: number } | undefined;
  const size = () => waiting.length + (underWay?.text.length ?? 0);

  function flush(): void {
    if (underWay) return;
    const [text, thisWrite] = [waiting, nextWrite];
    [waiting, nextWrite] = ['', undefined];
    const writing = text && output.write(text);
    if (!(writing instanceof Promise)) return void thisWrite?.resolve();
    underWay = { text, since: performance.now() };
    void writing.then(() => {
      underWay = undefined;
      thisWrite?.resolve();
      flush();
    });
  }

  function whenWritten(): Promise<void> {
    if (!nextWrite) {
      let resolve = () => {};
      const promise = new Promise<void>((done) => {
        resolve = done;
      });
      nextWrite = { promise, resolve };
      setImmediate(flush);
    }
    return nextWrite.promise;
  }

  return {
    write(line) {
      waiting += line;
    },
    flush,
    whenWritten,
    text: () => (underWay?.text ?? '') + waiting,
    get size() {
      return size();
    },
    get isStuck() {
      return underWay !== undefined && performance.now() - underWay.since > STUCK_AFTER;
    },
  };
}
