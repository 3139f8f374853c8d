import type { Rrn } from '../lib/belgium/rrn.js';
import { type RoleRules, toAssignments } from './claims/assignments.js';
import { type Claims, toClaims } from './claims/claims.js';
import type { RoleNotice } from './claims/notices.js';
import type { FsbReply } from './response.js';
import { readRoles } from './role-list.js';

export interface ReadClaims {
  claims: Claims;
  /** Absent where every role reached the claims as FAS gave it. */
  notices?: RoleNotice[];
}

export function readClaims(reply: FsbReply, rrn: Rrn, rules: RoleRules): ReadClaims {
  const { assignments, notices } = toAssignments((take) => readRoles(reply, take), {
    ...rules,
    rrn,
    fsbMessageId: reply.fsbMessageId,
  });
  return { claims: toClaims(assignments), notices };
}
