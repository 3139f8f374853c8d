import { isRrn, type Rrn } from '../lib/belgium/rrn.js';
import type { Fault } from './faults.js';
import { denial, roleList, soapFault, success } from './messages.js';
import { type Person, rolesOf } from './people.js';
import type { AcceptedQuery } from './verify.js';

export interface SimulatedAnswer {
  status: number;
  type: string;
  body: string;
}

export const xml = (status: number, body: string): SimulatedAnswer => ({
  status,
  type: 'text/xml; charset=utf-8',
  body,
});

const page = (status: number): SimulatedAnswer => ({
  status,
  type: 'text/html',
  body: '<!DOCTYPE html><html><head><title>Maintenance</title></head><body><p>Back soon.<br></body></html>',
});

const USUAL_SESSION_SPAN = 15 * 60_000;

/** The answer to a query that was accepted. Someone who is not listed has no roles. */
export function answer(
  query: AcceptedQuery,
  person: Person | undefined,
  fault: Fault | undefined,
  now: number,
): SimulatedAnswer {
  const roles = person ? rolesOf(person, query.issuer) : [];
  const list = roles.length > 0 ? roleList(roles) : undefined;
  const span = person?.sessionSpan ?? USUAL_SESSION_SPAN;
  switch (fault) {
    case 'system':
      return xml(500, soapFault('soapenv:Server', 'The role database does not answer.', 'SystemError'));
    case 'business':
      return xml(500, soapFault('soapenv:Client', `The person ${query.rrn} cannot be looked up.`, 'BusinessError'));
    case 'denied':
      return xml(200, denial(query, now));
    case 'unavailable':
      return page(503);
    case 'maintenance':
      return page(200);
    case 'truncated': {
      const whole = success(query, list, span, now);
      return xml(200, whole.slice(0, whole.length / 2));
    }
    case 'garbled':
      return xml(200, success(query, roleList(roles).slice(0, 100), span, now));
    case 'wrong-person': {
      const other = (query.rrn === '95000099728' ? '96000099749' : '95000099728') as Rrn;
      return xml(200, success({ ...query, rrn: other }, list, span, now));
    }
    default:
      if (!isRrn(query.rrn)) return xml(500, soapFault('soapenv:Client', 'NameID is no valid RRN or BIS number.'));
      return xml(200, success(query, list, span, now));
  }
}
