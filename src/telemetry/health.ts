import type { Vitals } from './metrics.js';

/** How long before a certificate's end the warnings begin. */
export const EXPIRY_WARNING = 30 * 86_400_000;

export interface Health {
  status: 'UP' | 'DEGRADED' | 'DOWN';
  problems?: string[];
}

/** Belgif's three states. DOWN needs a person to act; DEGRADED serves some requests and may mend by itself. */
export function healthOf(vitals: Vitals, now: number): Health {
  const down = Object.entries(vitals.certificates)
    .filter(([, end]) => end <= now)
    .map(([use]) => `The ${use} certificate has expired.`);
  const degraded = [
    ...(vitals.fsb.circuitOpen ? ['The circuit to FSB is open.'] : []),
    ...(vitals.fsb.failure ? [`The last lookups at FSB all failed. ${vitals.fsb.failure}`] : []),
    ...(vitals.redis?.problem ? [vitals.redis.problem] : []),
    ...Object.entries(vitals.providers).flatMap(([issuer, up]) => (up ? [] : [`No keys from ${issuer}.`])),
    ...Object.entries(vitals.clientKeys).flatMap(([id, up]) => (up ? [] : [`No keys from the client ${id}.`])),
    ...(vitals.signInProblem ? [vitals.signInProblem] : []),
    ...(vitals.log.isStuck ? ['Nobody reads the log, so audited replies wait.'] : []),
    ...vitals.failingFiles.map((name) => `The changed files of ${name} cannot be used.`),
  ];
  if (down.length + degraded.length === 0) return { status: 'UP' };
  return { status: down.length > 0 ? 'DOWN' : 'DEGRADED', problems: [...down, ...degraded] };
}
