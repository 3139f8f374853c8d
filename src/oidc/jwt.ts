import type { JWSHeaderParameters, JWTPayload } from 'jose';

/** A decoded JWT. Nothing in it is to be trusted before its signature is verified. */
export interface Jwt {
  compact: string;
  header: JWSHeaderParameters;
  payload: JWTPayload;
}

/** Only asymmetric algorithms are allowed, because a shared secret or `none` does not prove who made a token. */
export const ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];

/** Seconds by which an issuer's clock may run ahead of ours. */
export const CLOCK_TOLERANCE = 60;

/** Reads a JWT in order to choose its key, or gives `undefined` if the text is none. */
export function readJwt(compact: string): Jwt | undefined {
  const parts = compact.split('.', 4);
  if (parts.length !== 3) return undefined;
  const [header, payload] = [readPart(parts[0]), readPart(parts[1])];
  return header && payload && { compact, header, payload };
}

export function audiencesOf({ aud }: JWTPayload): unknown[] {
  return Array.isArray(aud) ? aud : [aud];
}

/** JSON such as `[{},{},{}]` takes twenty times its size once it is parsed. No provider writes that. */
function isMostlyBrackets(json: Buffer): boolean {
  const allowed = Math.min(2000 + json.length / 10, 25_000);
  if (json.length <= allowed) return false;
  let brackets = 0;
  for (const byte of json) if (byte === 0x7b || byte === 0x5b) brackets++;
  return brackets > allowed;
}

function readPart(part = ''): Record<string, unknown> | undefined {
  try {
    const json = Buffer.from(part, 'base64url');
    if (isMostlyBrackets(json)) return undefined;
    const value: unknown = JSON.parse(json.toString());
    return typeof value === 'object' && value && !Array.isArray(value) ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}
