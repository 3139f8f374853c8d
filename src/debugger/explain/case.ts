import type { FsbConnection } from '../../config/open-files.js';
import type { Pipeline } from '../../enrich.js';
import type { Gate } from '../../gate.js';
import type { Live } from '../../lib/files/watcher.js';
import type { Scrubber } from '../../lib/privacy/scrub.js';
import type { Clients } from '../../oidc/clients.js';
import type { Minter } from '../../oidc/mint.js';
import type { NamesOf } from '../../roles/names/names.js';
import type { RequestTrace } from '../../telemetry/request-trace.js';
import type { Recording } from './recording.js';

/** The parts that the debugger runs or reads. */
export interface DebuggerParts {
  pipeline: Pipeline;
  clients: Clients;
  gates: ReadonlyMap<string, Gate>;
  /** By issuer. */
  providers: ReadonlyMap<string, unknown>;
  connection: Live<FsbConnection>;
  /** Absent without `signing`. */
  minter?: Minter;
  /** Absent without `organizations.namesFile`. */
  namesOf?: NamesOf;
  scrubber: Scrubber;
  now(): number;
}

export type Inquiry = ({ token: string } | { clientId: string; provider?: string; rrn: unknown }) & {
  organization?: string | null;
  fresh?: boolean;
  /** The gate whose decision is explained. `organization` then stands for its header. */
  gate?: Gate;
};

/** All that is known about one run of the pipeline, for the code that puts it into words. */
export interface Case extends Pick<Recording, 'resultOf'> {
  parts: DebuggerParts;
  inquiry: Inquiry;
  trace: RequestTrace;
}
