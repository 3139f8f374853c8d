import { createHash, type KeyObject } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { parse, serialize } from 'hono/utils/cookie';
import { jwtDecrypt } from 'jose/jwt/decrypt';
import { EncryptJWT } from 'jose/jwt/encrypt';
import type { LoginConfig } from '../../config/schema.js';

interface CookieKind {
  name: string;
  seconds: number;
  sameSite: 'Strict' | 'Lax';
}

/** Lax, because the browser must send it when the provider, which is another site, redirects back. */
export const ATTEMPT: CookieKind = { name: 'fas-claims-attempt', seconds: 10 * 60, sameSite: 'Lax' };
/** Short, because nothing can revoke it. Signing in again is one click while the provider's session lasts. */
export const SESSION: CookieKind = { name: 'fas-claims-session', seconds: 15 * 60, sameSite: 'Strict' };

/** A cookie that holds its own encrypted content and end, so that any replica can read it without a store. */
export interface SealedCookie<Content> {
  /** Gives a `Set-Cookie` header. */
  write(content: Content): Promise<string>;
  /** Gives `undefined` for a cookie that is missing, has ended, or was not written for this purpose. */
  read(headers: IncomingHttpHeaders): Promise<(Content & { exp: number }) | undefined>;
  /** The `Set-Cookie` header that removes it. */
  removal: string;
}

export interface CookieParts {
  settings: LoginConfig;
  key: KeyObject;
  now(): number;
}

/** With the prefix, a browser takes the cookie over https only. */
export function cookieName({ name }: CookieKind, pageUrl: string): string {
  return pageUrl.startsWith('https:') ? `__Secure-${name}` : name;
}

export function sealedCookie<Content extends Record<string, unknown>>(
  kind: CookieKind,
  { settings, key, now }: CookieParts,
): SealedCookie<Content> {
  const { seconds, sameSite } = kind;
  const { provider, clientId, url, requireClaims } = settings;
  const { protocol, pathname: path } = new URL(url);
  const secure = protocol === 'https:';
  const name = cookieName(kind, url);
  const header = (value: string, maxAge: number) =>
    serialize(name, value, { path, maxAge, httpOnly: true, sameSite, secure });
  // A cookie opens only under the rules that it was given under, so stricter ones end every session.
  const rules = JSON.stringify([name, provider, clientId, url, Object.entries(requireClaims).sort()]);
  const audience = createHash('sha256').update(rules).digest('base64url');

  return {
    async write(content) {
      const sealed = await new EncryptJWT(content)
        .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
        .setAudience(audience)
        .setExpirationTime(Math.floor(now() / 1000) + seconds)
        .encrypt(key);
      return header(sealed, seconds);
    },
    read: ({ cookie = '' }) =>
      jwtDecrypt<Content & { exp: number }>(parse(cookie, name)[name] ?? '', key, {
        audience,
        currentDate: new Date(now()),
        keyManagementAlgorithms: ['dir'],
        contentEncryptionAlgorithms: ['A256GCM'],
      }).then(
        ({ payload }) => payload,
        () => undefined,
      ),
    removal: header('', 0),
  };
}
