import type { Context } from './context.js';

/** Gives the resource that `key` describes: the one in use, if there is one, or else a new one from `open`. */
export type UseResource = <T>(key: unknown[], open: (context: Context) => T) => T;

interface Resource {
  value: unknown;
  stops: (() => unknown)[];
}

/**
 * Holds what must outlast a change of the configuration, such as known keys, connections and rate limits. Each run of
 * `rebuild` keeps the resources that it uses and stops the others. If it throws, everything stays as it was.
 */
export function createResources(context: Context): { rebuild<T>(build: (use: UseResource) => T): T } {
  let inUse = new Map<string, Resource>();
  context.onStop(() => stopAll(inUse, new Map()));

  function rebuild<T>(build: (use: UseResource) => T): T {
    const next = new Map<string, Resource>();

    const use: UseResource = (parts, open) => {
      const key = JSON.stringify(parts);
      const known = next.get(key) ?? inUse.get(key);
      const resource = known ?? { value: undefined, stops: [] };
      next.set(key, resource);
      if (!known) resource.value = open({ ...context, onStop: (stop) => void resource.stops.push(stop) });
      return resource.value as ReturnType<typeof open>;
    };

    try {
      const built = build(use);
      stopAll(inUse, next);
      inUse = next;
      return built;
    } catch (error) {
      stopAll(next, inUse);
      throw error;
    }
  }

  return { rebuild };
}

function stopAll(resources: Map<string, Resource>, except: Map<string, Resource>): void {
  for (const [key, { stops }] of resources) {
    if (!except.has(key)) for (const stop of stops) stop();
  }
}
