import { noteGarbage } from './garbage.js';

/** An amount of memory that tasks share. A task waits until there is room for it. */
export interface Budget {
  /** Calls `start` as soon as there is room, which may be at once. */
  take(bytes: number, start: () => void): Reservation;
}

export interface Reservation {
  readonly hasStarted: boolean;
  /** Gives the room back, or gives up waiting for it. */
  giveBack(): void;
}

interface Task extends Reservation {
  hasStarted: boolean;
  bytes: number;
  startedAt: number;
  start(): void;
}

/** A large task holds up the event loop. Before the next one starts, all else gets a third as long, within these bounds. */
const LARGE = 2 ** 20;
const pauseAfter = (took: number) => Math.min(Math.max(took / 3, 5), 250);

/**
 * A task starts only if it takes at most half of what is free, so large tasks always leave room for smaller ones. No task
 * counts for more than `largest`, so that any task can start.
 */
export function createBudget(total: number, largest = total / 3): Budget {
  const waiting = new Set<Task>();
  let free = total;

  function startIfRoom(task: Task): boolean {
    if (task.bytes > free / 2) return false;
    free -= task.bytes;
    waiting.delete(task);
    task.hasStarted = true;
    if (task.bytes >= LARGE) task.startedAt = performance.now();
    task.start();
    return true;
  }

  function release(bytes: number): void {
    free += bytes;
    if (bytes >= LARGE) noteGarbage(bytes);
    for (const next of waiting) startIfRoom(next);
  }

  function giveBack(this: Task): void {
    const { bytes } = this;
    this.bytes = 0;
    if (!this.hasStarted) waiting.delete(this);
    else if (bytes >= LARGE) setTimeout(release, pauseAfter(performance.now() - this.startedAt), bytes);
    else if (bytes > 0) release(bytes);
  }

  return {
    take(bytes, start) {
      const task: Task = {
        bytes: Math.floor(Math.min(bytes, largest)),
        start,
        hasStarted: false,
        startedAt: 0,
        giveBack,
      };
      if (!startIfRoom(task)) waiting.add(task);
      return task;
    },
  };
}
