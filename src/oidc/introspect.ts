import { jwtVerify } from 'jose/jwt/verify';
import { audiencesOf, readJwt } from './jwt.js';
import type { OwnKeys } from './own-keys.js';

export type Introspect = (token: string, clientId: string) => Promise<{ active: boolean }>;

const INACTIVE = { active: false };

/** Answers as RFC 7662 prescribes, and so never says why a token is inactive. */
export function createIntrospect(issuer: string, keys: OwnKeys, now: () => number): Introspect {
  return async (token, clientId) => {
    const kid = readJwt(token)?.header.kid;
    const key = keys.published().find((candidate) => candidate.kid === kid);
    if (!key) return INACTIVE;
    const checks = { issuer, algorithms: [key.alg], requiredClaims: ['exp'], currentDate: new Date(now()) };
    const payload = (await jwtVerify(token, key.publicKey, checks).catch(() => undefined))?.payload;
    if (!payload || (payload.client_id !== clientId && !audiencesOf(payload).includes(clientId))) return INACTIVE;
    return { active: true, token_type: 'Bearer', ...payload };
  };
}
