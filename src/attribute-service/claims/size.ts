/** Common proxies refuse a request header above this many bytes. */
export const LARGE_TOKEN = 8192;

export const LARGE_TOKEN_ADVICE =
  'Proxies refuse headers above 8 KB. Ask with `organization` (in Keycloak: `fas_organization`) for a small token.';

/** What claims add to a token, which holds them in base64. */
export function sizeInToken(claims: string): number {
  return Math.ceil((Buffer.byteLength(claims) * 4) / 3);
}
