import { randomUUID } from 'node:crypto';
import type { Rrn } from '../lib/belgium/rrn.js';
import { holdsRrn } from '../lib/privacy/mask.js';
import type { OwnKeys } from './own-keys.js';
import type { SigningKey } from './signing-key.js';
import { expired, type SubjectToken } from './subject-token.js';

export interface MintOptions {
  issuer: string;
  keys: OwnKeys;
  lifetime: number;
  typ: string;
  copyClaims: string[];
  now(): number;
}

export interface Grant {
  subjectToken: SubjectToken;
  client: { id: string };
  audiences: string[];
  rrn: Rrn;
  pseudonym: string;
  /** The three claims, as JSON. */
  claims: string;
}

export interface MintedToken {
  token: string;
  jti: string;
  /** In seconds since 1970. */
  issuedAt: number;
  expiresIn: number;
  isKeyStillSigning(): boolean;
  /** The claims that held the person's number: `sub` was replaced by the pseudonym, and any other was left out. */
  withheld: string[];
}

export interface Minter {
  mint(grant: Grant): MintedToken;
  /** What the token would be like. Nothing is signed. */
  preview(grant: Grant): { bytes: number; withheld: string[] };
}

const ALWAYS_COPIED = ['acr', 'amr', 'auth_time'];
const base64url = (json: string) => Buffer.from(json).toString('base64url');

/** Mints RFC 9068 access tokens. */
export function createMinter({ issuer, keys, lifetime, typ, copyClaims, now }: MintOptions): Minter {
  const copied = [...new Set([...ALWAYS_COPIED, ...copyClaims])];

  function unsigned({ subjectToken, client, audiences, rrn, pseudonym, claims }: Grant, { alg, kid }: SigningKey) {
    const iat = Math.floor(now() / 1000);
    const exp = Math.floor(Math.min(iat + lifetime / 1000, subjectToken.exp));
    const jti = randomUUID();
    const present = copied.filter((name) => Object.hasOwn(subjectToken, name));
    const withheld = ['sub', ...present].filter((name) => revealsRrn(subjectToken[name], rrn));
    const payload: Record<string, unknown> = {
      iss: issuer,
      sub: withheld.includes('sub') ? pseudonym : subjectToken.sub,
      aud: audiences.length === 1 ? audiences[0] : audiences,
      client_id: client.id,
      iat,
      exp,
      jti,
    };
    for (const name of present) if (!withheld.includes(name)) payload[name] = subjectToken[name];
    // Both are JSON objects: joining them spares parsing and writing the roles again.
    const json = `${JSON.stringify(payload).slice(0, -1)},${claims.slice(1)}`;
    return {
      input: `${base64url(JSON.stringify({ alg, typ, kid }))}.${base64url(json)}`,
      jti,
      issuedAt: iat,
      expiresIn: exp - iat,
      withheld,
    };
  }

  return {
    mint(grant) {
      const key = keys.signer();
      const { input, ...about } = unsigned(grant, key);
      // The person's token ran out during the lookup.
      if (about.expiresIn <= 0) throw expired();
      return { ...about, token: `${input}.${key.sign(input)}`, isKeyStillSigning: () => keys.signer().kid === key.kid };
    },
    preview(grant) {
      const key = keys.signer();
      const signatureBytes = key.alg === 'RS256' ? (key.publicKey.asymmetricKeyDetails?.modulusLength ?? 0) / 8 : 64;
      const { input, withheld } = unsigned(grant, key);
      return { bytes: input.length + 1 + Math.ceil((signatureBytes * 4) / 3), withheld };
    },
  };
}

/** Only the person's own number counts, because about one other identifier in 125 passes the checksum by chance. */
function revealsRrn(value: unknown, rrn: Rrn): boolean {
  if (typeof value !== 'object' || !value) return holdsRrn(String(value), rrn);
  return Object.entries(value)
    .flat()
    .some((part) => revealsRrn(part, rrn));
}
