import { randomUUID } from 'node:crypto';
import { CompactSign } from 'jose/jws/compact/sign';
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
  /** Its `aud`. */
  audience: string | string[];
  /** In seconds since 1970. */
  issuedAt: number;
  expiresIn: number;
  isKeyStillSigning(): boolean;
  /** The claims that held the person's number: `sub` was replaced by the pseudonym, and any other was left out. */
  withheld: string[];
}

export interface Minter {
  mint(grant: Grant): Promise<MintedToken>;
  /** What the token would be like. Nothing is signed. */
  preview(grant: Grant): { bytes: number; withheld: string[] };
}

const ALWAYS_COPIED = ['acr', 'amr', 'auth_time'];
const lengthInBase64 = (bytes: number) => Math.ceil((bytes * 4) / 3);

/** Mints RFC 9068 access tokens. */
export function createMinter({ issuer, keys, lifetime, typ, copyClaims, now }: MintOptions): Minter {
  const copied = [...new Set([...ALWAYS_COPIED, ...copyClaims])];
  /** A gate keeps this check beside a token, so it is made here, where it holds on to nothing of a request. */
  const isStillSigning = (key: SigningKey) => () => keys.signer().kid === key.kid;

  function unsigned({ subjectToken, client, audiences, rrn, pseudonym, claims }: Grant, { alg, kid }: SigningKey) {
    const iat = Math.floor(now() / 1000);
    const exp = Math.floor(Math.min(iat + lifetime / 1000, subjectToken.exp));
    const jti = randomUUID();
    const audience = audiences.length === 1 ? String(audiences[0]) : audiences;
    const present = copied.filter((name) => Object.hasOwn(subjectToken, name));
    const withheld = ['sub', ...present].filter((name) => revealsRrn(subjectToken[name], rrn));
    const payload: Record<string, unknown> = {
      iss: issuer,
      sub: withheld.includes('sub') ? pseudonym : subjectToken.sub,
      aud: audience,
      client_id: client.id,
      iat,
      exp,
      jti,
    };
    for (const name of present) if (!withheld.includes(name)) payload[name] = subjectToken[name];
    // Both are JSON objects: joining them spares parsing and writing the roles again.
    const json = `${JSON.stringify(payload).slice(0, -1)},${claims.slice(1)}`;
    return { header: { alg, typ, kid }, json, about: { jti, audience, issuedAt: iat, expiresIn: exp - iat, withheld } };
  }

  return {
    async mint(grant) {
      const key = keys.signer();
      const { header, json, about } = unsigned(grant, key);
      // The person's token ran out during the lookup.
      if (about.expiresIn <= 0) throw expired();
      const token = await new CompactSign(Buffer.from(json)).setProtectedHeader(header).sign(key.privateKey);
      return { ...about, token, isKeyStillSigning: isStillSigning(key) };
    },
    preview(grant) {
      const key = keys.signer();
      const signatureBytes = key.alg === 'RS256' ? (key.publicKey.asymmetricKeyDetails?.modulusLength ?? 0) / 8 : 64;
      const { header, json, about } = unsigned(grant, key);
      const parts = [Buffer.byteLength(JSON.stringify(header)), Buffer.byteLength(json), signatureBytes];
      return {
        bytes: parts.reduce((sum, bytes) => sum + lengthInBase64(bytes), '..'.length),
        withheld: about.withheld,
      };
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
