import { randomUUID } from 'node:crypto';
import type { Rrn } from '../belgium/rrn.js';
import { holdsRrn, replaceRrns } from '../privacy/mask.js';
import { expired, type IdToken } from './id-token.js';
import type { OwnKeys } from './own-keys.js';
import type { SigningKey } from './signing-key.js';

export interface MintOptions {
  issuer: string;
  keys: OwnKeys;
  lifetime: number;
  typ: string;
  copyClaims: string[];
  now(): number;
}

interface Grant {
  idToken: IdToken;
  clientId: string;
  audiences: string[];
  rrn: Rrn;
  pseudonym: string;
  /** The three claims, as JSON. */
  claims: string;
}

export interface Minter {
  mint(grant: Grant): { token: string; jti: string; expiresIn: number };
  /** The length that the token would have. Nothing is signed. */
  sizeOf(grant: Grant): number;
}

const ALWAYS_COPIED = ['acr', 'amr', 'auth_time'];
const base64url = (json: string) => Buffer.from(json).toString('base64url');

/** Mints RFC 9068 access tokens. */
export function createMinter({ issuer, keys, lifetime, typ, copyClaims, now }: MintOptions): Minter {
  const copied = [...new Set([...ALWAYS_COPIED, ...copyClaims])];

  function unsigned({ idToken, clientId, audiences, rrn, pseudonym, claims }: Grant, { alg, kid }: SigningKey) {
    const iat = Math.floor(now() / 1000);
    const exp = Math.floor(Math.min(iat + lifetime / 1000, idToken.exp));
    const jti = randomUUID();
    const payload: Record<string, unknown> = {
      iss: issuer,
      sub: revealsRrn(idToken.sub, rrn) ? pseudonym : idToken.sub,
      aud: audiences.length === 1 ? audiences[0] : audiences,
      client_id: clientId,
      iat,
      exp,
      jti,
    };
    for (const name of copied) {
      if (Object.hasOwn(idToken, name) && !revealsRrn(idToken[name], rrn)) payload[name] = idToken[name];
    }
    // Both are JSON objects: joining them spares parsing and writing the roles again.
    const json = `${JSON.stringify(payload).slice(0, -1)},${claims.slice(1)}`;
    return { input: `${base64url(JSON.stringify({ alg, typ, kid }))}.${base64url(json)}`, jti, expiresIn: exp - iat };
  }

  return {
    mint(grant) {
      const key = keys.signer();
      const { input, jti, expiresIn } = unsigned(grant, key);
      // The ID token ran out during the lookup.
      if (expiresIn <= 0) throw expired();
      return { token: `${input}.${key.sign(input)}`, jti, expiresIn };
    },
    sizeOf(grant) {
      const key = keys.signer();
      const signatureBytes = key.alg === 'RS256' ? (key.publicKey.asymmetricKeyDetails?.modulusLength ?? 0) / 8 : 64;
      return unsigned(grant, key).input.length + 1 + Math.ceil((signatureBytes * 4) / 3);
    },
  };
}

function revealsRrn(value: unknown, rrn: Rrn): boolean {
  if (typeof value === 'object' && value)
    return Object.entries(value)
      .flat()
      .some((part) => revealsRrn(part, rrn));
  const text = String(value);
  return text.length >= 3 && (holdsRrn(text, rrn) || replaceRrns(text, () => '') !== text);
}
