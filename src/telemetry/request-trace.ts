import type { Exchange } from '../attribute-service/ask.js';
import type { FasClaimsError } from '../lib/errors.js';

/** The name of a step in the pipeline, typed by what the step yields. */
export type Step<Result> = string & { readonly yields?: Result };

type StepOutcome = { result: unknown } | { error: unknown };

/** Called when a step starts. What it returns is called when the step ends. */
export type StepWatcher = (step: string) => (outcome: StepOutcome) => void;

/** Where an answer came from. `coalesced` is the query of another caller who asked at the same time. */
export type Source = 'memory' | 'redis' | 'fsb' | 'coalesced' | 'stale';

/** The memory that a request was admitted with. All of it is given back when the request ends. */
export interface RequestMemory {
  /** Throws `overloaded` if this client has too many requests waiting already. */
  beginWaiting(client: string): void;
  /** Waits until there is memory for a reply of this size, or rejects with `overloaded`. */
  reserveReply(bytes: number, client: string): Promise<void>;
}

/**
 * What happened to one request. The pipeline writes it; the audit log, the traces and the debugger read it.
 * That is how all three see the real steps without the pipeline knowing any of them.
 */
export class RequestTrace {
  /** The gate's name, at the gateway. */
  gate?: string;
  /** A configured client's id: never one that a caller made up. */
  client?: string;
  /** The client's provider, where several have a client of that id. */
  provider?: string;
  /** The person's pseudonym. */
  person?: string;
  /** Who is signed in to the debugger, under a name that needs no masking. */
  operator?: string;
  /** Why the debugger was used, as it was typed. */
  reason?: string;
  source?: Source;
  ageMs?: number;
  fsbMessageId?: string;
  /** The organization that the claims were narrowed to. */
  organization?: string;
  /** The `aud` of the minted token. */
  audience?: string | string[];
  /** The id of the minted token. */
  jti?: string;
  /** A failure that the route reports in a successful reply, as the debugger does. */
  failure?: FasClaimsError;
  /** Set by the debugger, to be given the SOAP messages. */
  exchanges?: Exchange[];
  #watchers?: StepWatcher[];

  /** `memory` is absent where no reply is made, as for a command. */
  constructor(readonly memory?: RequestMemory) {}

  watch(watcher: StepWatcher): void {
    this.#watchers = [...(this.#watchers ?? []), watcher];
  }

  /** Runs a step. If nobody observes the trace, this only calls the function. */
  run<Result, Work extends Result | Promise<Result>>(step: Step<Result>, work: () => Work): Work {
    if (!this.#watchers) return work();
    const ends = this.#watchers.map((watcher) => watcher(step));
    const end = (outcome: StepOutcome) => {
      for (const ended of ends) ended(outcome);
    };
    try {
      const result = work();
      if (result instanceof Promise) {
        result.then(
          (value: unknown) => end({ result: value }),
          (error: unknown) => end({ error }),
        );
      } else end({ result });
      return result;
    } catch (error) {
      end({ error });
      throw error;
    }
  }
}
