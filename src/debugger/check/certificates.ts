import type { X509Certificate } from 'node:crypto';
import { expiresAt, isInDate } from '../../lib/files/pem.js';
import { EXPIRY_WARNING } from '../../telemetry/health.js';
import { nameOf } from '../fsb-advice.js';
import { count, span } from '../phrases.js';

import { ok, type Result } from './finding.js';

/** Judges a chain by the certificate that ends first. */
export function checkCertificates(chain: X509Certificate[]): Result {
  const certificate = chain.reduce((first, other) => (expiresAt(other) < expiresAt(first) ? other : first));
  const left = expiresAt(certificate) - Date.now();
  const name = nameOf(certificate);
  const advice = 'Renew it, register it with BOSA if it is for FSB, and replace the files; no restart is needed.';
  if (left <= 0) return { verdict: 'broken', detail: `${name}: it expired ${span(left)} ago.`, advice };
  if (!isInDate(certificate, Date.now())) {
    return {
      verdict: 'broken',
      detail: `${name}: it is not valid yet.`,
      advice: "Keep the old one until then, or correct this machine's clock.",
    };
  }
  const detail = `${name}: ${count(Math.round(left / 86_400_000), 'day')} left.`;
  return left <= EXPIRY_WARNING ? { verdict: 'warning', detail, advice } : ok(detail);
}
