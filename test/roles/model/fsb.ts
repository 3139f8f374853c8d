import { httpFailure, transportFailure } from '../../../src/attribute-service/faults.js';
import { FasClaimsError } from '../../../src/lib/errors.js';
import type { Timeline } from './timeline.js';

const page = (status: number) => httpFailure({ status, body: Buffer.alloc(0) });
const broken = (code: string) => transportFailure(Object.assign(new Error(code), { code }));

const FAILURES = {
  unreachable: () => broken('ECONNREFUSED'),
  'HTTP 503': () => page(503),
  'HTTP 500': () => page(500),
  'HTTP 429': () => page(429),
  'HTTP 403': () => page(403),
};
export const FSB_STATES = ['up', 'frozen', ...Object.keys(FAILURES)];

/** FSB on the fake clock. Its workers take queries in order, and finish those that were given up on too. */
export function createFsb(timeline: Timeline) {
  const fsb = {
    state: 'up',
    latency: () => 20,
    workers: Number.POSITIVE_INFINITY,
    /** The numbers on which it hangs, and those that it refuses. */
    stuck: new Set<string>(),
    refused: new Set<string>(),
    sessionSpans: new Map<string, number>(),
    /** By number and issuer: how often the roles have changed. */
    versions: new Map<string, number>(),
    queries: 0,
    ask,
  };
  let busyUntil: number[] = [];

  function timeToAnswer() {
    const now = timeline.now();
    if (fsb.workers === Number.POSITIVE_INFINITY) return fsb.latency();
    busyUntil = busyUntil.filter((end) => end > now).sort((a, b) => a - b);
    const start = busyUntil.length < fsb.workers ? now : busyUntil.shift();
    busyUntil.push(start + fsb.latency());
    return busyUntil.at(-1) - now;
  }

  async function ask({ rrn, issuer }, timeLeft: number) {
    fsb.queries++;
    const { state } = fsb;
    const reply = {
      rrn,
      issuer,
      version: fsb.versions.get(rrn + issuer) ?? 0,
      readAt: timeline.now(),
      maxAge: fsb.sessionSpans.get(rrn) ?? 900_000,
    };
    const hangs = state === 'frozen' || (state === 'up' && fsb.stuck.has(rrn));
    const took = hangs ? Number.POSITIVE_INFINITY : state === 'up' ? timeToAnswer() : 2;
    await timeline.sleep(Math.min(took, timeLeft));
    if (took > timeLeft) throw broken('TIMEOUT');
    if (state !== 'up') throw FAILURES[state]();
    if (!fsb.refused.has(rrn)) return reply;
    throw new FasClaimsError('fsb_refused', 'Refused.', { reason: 'BusinessError', reported: true });
  }

  return fsb;
}
