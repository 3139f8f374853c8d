import { CLIENT } from '../../enrich.js';
import type { FasClaimsError } from '../../lib/errors.js';
import { CACHE } from '../../roles/lookup.js';
import { ROLES } from '../../roles/source.js';
import { nameOf } from '../fsb-advice.js';
import { count, instant } from '../phrases.js';
import type { Case } from './case.js';

/** What BOSA needs to find a call. It names no person, organization or role: the FSBMessageID leads BOSA to those. */
export function serviceDeskReport({ parts, trace, resultOf }: Case, error?: FasClaimsError): string | undefined {
  const cached = resultOf(CACHE);
  if (!cached) return undefined;
  const { url, keyPair } = parts.connection.current;
  const exchange = trace.exchanges?.at(-1);
  const roles = resultOf(ROLES)?.claims.role_assignments.length;
  const lines = {
    Service: `S232 AttributeService 1.0, ${url.origin}${url.pathname}`,
    Time: instant(exchange || !cached.answer ? parts.now() : cached.answer.askedAt),
    Issuer: resultOf(CLIENT)?.fasIssuer,
    Certificate: nameOf(keyPair.certificate),
    'Certificate SHA-256': keyPair.certificate.fingerprint256,
    FSBMessageID: error ? error.fsbMessageId : trace.fsbMessageId,
    CMessageID: exchange && /CMessageID>([^<]+)/.exec(exchange.request)?.[1],
    'HTTP status': exchange?.response?.status,
    Result: error?.message ?? (roles === undefined ? 'Success' : `Success, with ${count(roles, 'role assignment')}`),
  };
  const text = Object.entries(lines).flatMap(([name, value]) => (value ? [`${name}: ${value}`] : []));
  return parts.scrubber.text(text.join('\n'));
}
