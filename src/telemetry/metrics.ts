// prom-client's files are imported one by one, because its index loads OpenTelemetry and the cluster module whether or
// not they are used.
import Counter from 'prom-client/lib/counter.js';
import Gauge from 'prom-client/lib/gauge.js';
import Histogram from 'prom-client/lib/histogram.js';
import Registry from 'prom-client/lib/registry.js';
import type { Source } from './request-trace.js';

/** The state of the parts, read when metrics or health are asked for. */
export interface Vitals {
  cache: { entries: number; bytes: number };
  /** `failure` is the cause, while the last lookups have all failed. */
  fsb: { inFlight: number; waiting: number; limit: number; circuitOpen: boolean; failure?: string };
  /** By issuer: whether the last fetch of its keys worked. */
  providers: Record<string, boolean>;
  /** The same, by the id of each client that has a `jwksUri`. */
  clientKeys: Record<string, boolean>;
  /** What waits for the log's reader. */
  log: { size: number; isStuck: boolean };
  /** The bytes that connections hold while the service waits for their callers. */
  heldByCallers: number;
  /** Absent without Redis. */
  redis?: { problem?: string };
  /** By use: the end of validity, in milliseconds since 1970. */
  certificates: Record<string, number>;
  /** Why staff cannot sign in to the debugger. */
  signInProblem?: string;
  /** Settings whose changed files cannot be used. */
  failingFiles: string[];
}

const CLOSE_REASONS = ['memory', 'pipelining', 'timeout', 'headers', 'malformed'] as const;
/** The limit for which a caller's connection was closed. */
export type CloseReason = (typeof CLOSE_REASONS)[number];

export interface Metrics {
  request(labels: { route: string; status: number; outcome: string; client: string }, seconds?: number): void;
  gateRequest(labels: { gate: string; status: number; outcome: string }): void;
  /** Counts as a request and as a gate's request. */
  repeatedToken(gate: string, client: string): void;
  connectionClosed(reason: CloseReason): void;
  answer(source: Source): void;
  query(outcome: string, seconds: number): void;
  token(bytes: number): void;
  roleWithoutOrganization(role: string, attributes: string): void;
  /** Drops the series of clients and gates that are no longer configured. */
  keepOnly(clients: string[], gates: string[]): Promise<void>;
  render(vitals: Vitals): Promise<string>;
}

export const METRICS_CONTENT_TYPE = Registry.PROMETHEUS_CONTENT_TYPE;

const SOURCES: Source[] = ['memory', 'redis', 'fsb', 'coalesced', 'stale'];
const QUERY_OUTCOMES = ['ok', 'fsb_refused', 'fsb_bad_answer', 'fsb_tls', 'fsb_unavailable', 'fsb_timeout'];
const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5];

/** Role names come from FSB, so only this many get a series of their own. */
const MAX_ROLE_SERIES = 50;

/** No label value comes from a request. */
export function createMetrics(): Metrics {
  const registry = new Registry();
  const metric = (name: string, help: string, labelNames: string[] = []) => ({
    name: `fas_claims_${name}`,
    help,
    labelNames,
    registers: [registry],
  });

  const requests = new Counter(
    metric('requests_total', 'Requests answered.', ['route', 'status', 'outcome', 'client']),
  );
  const latency = new Histogram({
    ...metric('request_duration_seconds', 'Time to answer a request.', ['route']),
    buckets: SECONDS,
  });
  const gateRequests = new Counter(
    metric('gate_requests_total', 'Requests that each gate answered.', ['gate', 'status', 'outcome']),
  );
  const closed = new Counter(
    metric('connections_closed_total', "Callers' connections that a limit closed.", ['reason']),
  );
  const answers = new Counter(metric('answers_total', 'Role lookups answered, by where from.', ['source']));
  const queries = new Counter(metric('fsb_queries_total', 'Queries sent to FSB, retries included.', ['outcome']));
  const queryLatency = new Histogram({
    ...metric('fsb_query_duration_seconds', 'Time that one query to FSB took.'),
    buckets: SECONDS.slice(3),
  });
  const tokenSize = new Histogram({
    ...metric('token_size_bytes', 'Size of minted tokens.'),
    buckets: [1024, 2048, 4096, 8192, 16_384, 65_536, 262_144],
  });
  const withoutOrganization = new Counter(
    metric('roles_without_organization_total', 'Answers from FSB with this role and no OrganizationId for it.', [
      'role',
      'attributes',
    ]),
  );
  const roleSeries = new Set<string>();
  // A series that starts at zero lets `increase()` see its first event.
  for (const source of SOURCES) answers.inc({ source }, 0);
  for (const reason of CLOSE_REASONS) closed.inc({ reason }, 0);
  for (const outcome of QUERY_OUTCOMES) queries.inc({ outcome }, 0);

  const cpu = new Counter(metric('process_cpu_seconds_total', 'CPU time of the process.'));
  const gauge = (name: string, help: string, label?: string) => new Gauge(metric(name, help, label ? [label] : []));
  const memory = gauge('process_resident_memory_bytes', 'Resident memory of the process.');
  const held = gauge('connections_held_bytes', 'Memory that connections hold while they wait for their callers.');
  const cacheEntries = gauge('cache_entries', 'Answers in the memory cache.');
  const cacheSize = gauge('cache_size_bytes', 'Size of the memory cache.');
  const inFlight = gauge('fsb_lookups_in_flight', 'Lookups that FSB is working on.');
  const waiting = gauge('fsb_lookups_waiting', 'Lookups that wait for their turn.');
  const limit = gauge('fsb_lookups_limit', 'How many lookups may be in flight at present.');
  const failing = gauge('fsb_failing', '1 while the last lookups at FSB have all failed.');
  const circuit = gauge('circuit_open', '1 while a circuit breaker is open.');
  const providers = gauge('provider_up', "1 if the last fetch of a provider's keys worked.", 'provider');
  const clientKeys = gauge('client_keys_up', "1 if the last fetch of a client's keys worked.", 'client');
  const logBacklog = gauge('log_backlog_bytes', 'Log text that waits for its reader.');
  const certificates = gauge('certificate_expiry_timestamp_seconds', 'When a certificate ends.', 'certificate');
  const failingFiles = gauge('reloads_failing', 'Settings whose changed files cannot be used.');
  let redis: Gauge | undefined;

  // prom-client checks and sorts the labels at each count, which would take a tenth of a repeated token's time.
  const repeats = new Map<string, { client: string; count: number }>();

  function countRepeats(): void {
    for (const [gate, { client, count }] of repeats) {
      requests.inc({ route: 'gateway', status: 200, outcome: 'ok', client }, count);
      gateRequests.inc({ gate, status: 200, outcome: 'repeated' }, count);
    }
    repeats.clear();
  }

  function render(vitals: Vitals): Promise<string> {
    countRepeats();
    const { user, system } = process.cpuUsage();
    cpu.reset();
    cpu.inc((user + system) / 1e6);
    memory.set(process.memoryUsage.rss());
    held.set(vitals.heldByCallers);
    cacheEntries.set(vitals.cache.entries);
    cacheSize.set(vitals.cache.bytes);
    inFlight.set(vitals.fsb.inFlight);
    waiting.set(vitals.fsb.waiting);
    limit.set(vitals.fsb.limit);
    failing.set(Number(vitals.fsb.failure !== undefined));
    circuit.set(Number(vitals.fsb.circuitOpen));
    failingFiles.set(vitals.failingFiles.length);
    providers.reset();
    clientKeys.reset();
    for (const [provider, up] of Object.entries(vitals.providers)) providers.set({ provider }, Number(up));
    for (const [client, up] of Object.entries(vitals.clientKeys)) clientKeys.set({ client }, Number(up));
    logBacklog.set(vitals.log.size);
    for (const [certificate, end] of Object.entries(vitals.certificates)) certificates.set({ certificate }, end / 1000);
    if (vitals.redis) {
      redis ??= gauge('redis_up', '1 while Redis does all that the service needs, in time.');
      redis.set(Number(!vitals.redis.problem));
    }
    return registry.metrics();
  }

  return {
    request(labels, seconds) {
      requests.inc(labels);
      if (seconds !== undefined) latency.observe({ route: labels.route }, seconds);
    },
    gateRequest: (labels) => gateRequests.inc(labels),
    repeatedToken(gate, client) {
      const known = repeats.get(gate);
      if (known) known.count++;
      else repeats.set(gate, { client, count: 1 });
    },
    connectionClosed: (reason) => closed.inc({ reason }),
    answer: (source) => answers.inc({ source }),
    query(outcome, seconds) {
      queries.inc({ outcome });
      queryLatency.observe(seconds);
    },
    token: (bytes) => tokenSize.observe(bytes),
    roleWithoutOrganization(role, attributes) {
      const series = JSON.stringify([role, attributes]);
      if (roleSeries.size < MAX_ROLE_SERIES) roleSeries.add(series);
      withoutOrganization.inc(roleSeries.has(series) ? { role, attributes } : { role: 'other', attributes: '' });
    },
    async keepOnly(clients, gates) {
      countRepeats();
      await dropOthers(requests, 'client', new Set(['', ...clients]));
      await dropOthers(gateRequests, 'gate', new Set(gates));
    },
    render,
  };
}

async function dropOthers(counter: Counter, label: string, kept: Set<unknown>): Promise<void> {
  for (const { labels } of (await counter.get()).values) if (!kept.has(labels[label])) counter.remove(labels);
}
