import { parseRrn, type Rrn, whyNotRrn } from './belgium/rrn.js';
import { FasClaimsError } from './errors.js';

/** `where` starts the sentence that says why the value is refused. */
export function requireRrn(value: unknown, where: string): Rrn {
  const rrn = parseRrn(value);
  if (rrn) return rrn;
  throw new FasClaimsError('rrn_invalid', `${where} is not a valid national number: ${whyNotRrn(value)}.`);
}
