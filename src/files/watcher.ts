import { readFile, stat } from 'node:fs/promises';
import { messageOf } from '../errors/errors.js';
import { readBytes } from './text.js';

/** A value that follows its files. */
export interface Live<T> {
  readonly current: T;
  onChange(listener: (next: T, previous: T) => void): void;
}

/** Gives the content of one of the watched files. */
export type ReadFile = (path: string) => Buffer;

export interface FileWatcher {
  /** Builds a value now, and again whenever a file that `build` read has changed. If that throws, the old one stays. */
  live<T>(name: string, build: (read: ReadFile, previous?: T) => T): Live<T>;
  /**
   * Runs `load` in the background, now and whenever the file has changed. This is for a file that is too large to
   * compare at each poll, so its size, times and identity stand for its content.
   */
  followLarge(name: string, path: string, load: () => Promise<void>): void;
  /** The names of the values whose files are unusable at present. */
  failing(): string[];
  stop(): void;
}

export interface WatcherOptions {
  interval: number;
  onReload(name: string): void;
  onFailure(name: string, cause: string): void;
}

type Contents = Map<string, Buffer | undefined>;

/**
 * Polls contents, because file events and times miss Kubernetes' symlink swap and network mounts. A change counts
 * once two polls in a row have seen the same bytes, so that a file is not taken while it is being written.
 */
export function createFileWatcher({ interval, onReload, onFailure }: WatcherOptions): FileWatcher {
  const polls: (() => Promise<void>)[] = [];
  const failing = new Set<string>();
  let isStopped = false;
  const timer = setTimeout(async () => {
    for (const poll of polls) await poll();
    timer.refresh();
  }, interval).unref();

  function live<T>(name: string, build: (read: ReadFile, previous?: T) => T): Live<T> {
    const listeners: ((next: T, previous: T) => void)[] = [];
    let tried: Contents = new Map();
    let seen = tried;
    const value = {
      current: build((path) => {
        const bytes = readBytes(path);
        tried.set(path, bytes);
        return bytes;
      }),
      onChange: (listener: (next: T, previous: T) => void) => void listeners.push(listener),
    };

    function rebuild(changed: boolean): void {
      try {
        const previous = value.current;
        value.current = build((path) => tried.get(path) ?? readBytes(path), previous);
        for (const listener of listeners) listener(value.current, previous);
        failing.delete(name);
        onReload(name);
      } catch (error) {
        failing.add(name);
        if (changed) onFailure(name, messageOf(error));
      }
    }

    polls.push(async () => {
      const before = seen;
      seen = await readAll([...tried.keys()]);
      const changed = !same(seen, tried);
      // Files that failed are tried again: a certificate may have become valid.
      if (!same(seen, before) || !(changed || failing.has(name))) return;
      tried = seen;
      rebuild(changed);
    });
    return value;
  }

  function followLarge(name: string, path: string, load: () => Promise<void>): void {
    let tried: string | undefined;
    let seen: string | undefined;
    let isLoading = true;

    async function tryVersion(version: string): Promise<void> {
      [tried, isLoading] = [version, true];
      try {
        await load();
        failing.delete(name);
      } catch (error) {
        failing.add(name);
        if (!isStopped) onFailure(name, messageOf(error));
      }
      isLoading = false;
    }

    void versionOf(path).then(tryVersion);
    polls.push(async () => {
      const before = seen;
      seen = await versionOf(path);
      if (seen === before && seen !== tried && !isLoading) void tryVersion(seen);
    });
  }

  function stop(): void {
    isStopped = true;
    polls.length = 0;
    clearTimeout(timer);
  }

  return { live, followLarge, failing: () => [...failing], stop };
}

function versionOf(path: string): Promise<string> {
  return stat(path).then(
    ({ dev, ino, size, mtimeMs, ctimeMs }) => [dev, ino, size, mtimeMs, ctimeMs].join(),
    () => 'unreadable',
  );
}

async function readAll(paths: string[]): Promise<Contents> {
  const contents: Contents = new Map();
  for (const path of paths) contents.set(path, await readFile(path).catch(() => undefined));
  return contents;
}

function same(a: Contents, b: Contents): boolean {
  return [...a].every(([path, bytes]) => {
    const other = b.get(path);
    return bytes && other ? bytes.equals(other) : bytes === other;
  });
}
