import { textOf } from '../lib/privacy/foreign-text.js';
import type { Jwt } from './jwt.js';

const ID_TOKEN_HEADERS = /^(application\/)?(jwt|jose|id[_-]?token\+jwt)$/i;
/** Claims in which Keycloak, ForgeRock (FAS) and Cognito say what a token is, with their word for an ID token. */
const KIND_CLAIMS = { typ: 'id', tokenName: 'id_token', token_use: 'id' };

export const ACCESS_TOKEN = 'an access token';

/**
 * Says what a JWT is where it is no ID token, such as "an access token". A provider signs all of its tokens with the
 * same keys, and ID tokens have no mark of their own, so the other kinds are known by theirs.
 */
export function otherKindOf({ header, payload }: Jwt): string | undefined {
  const headerType = textOf(header.typ ?? 'JWT');
  if (payload.events !== undefined || /logout/i.test(headerType)) return 'a logout token';
  if (/at\+jwt$/i.test(headerType)) return ACCESS_TOKEN;
  if (!ID_TOKEN_HEADERS.test(headerType)) return 'another kind of token';

  if (/access|bearer/i.test(textOf(payload.token_type))) return ACCESS_TOKEN;
  if (/refresh/i.test(textOf(payload.token_type))) return 'another kind of token';

  let statedAsId = false;
  for (const [claim, idWord] of Object.entries(KIND_CLAIMS)) {
    if (payload[claim] === undefined) continue;
    const word = textOf(payload[claim]).toLowerCase();
    if (word !== idWord) return /bearer|access|dpop/.test(word) ? ACCESS_TOKEN : 'another kind of token';
    statedAsId = true;
  }
  if (statedAsId || payload.at_hash !== undefined) return undefined;

  const hasScope = payload.scope !== undefined || payload.scp !== undefined;
  const namesClientOnly = payload.client_id !== undefined && payload.nonce === undefined;
  return hasScope || namesClientOnly ? ACCESS_TOKEN : undefined;
}
