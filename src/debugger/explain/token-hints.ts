import type { JWTPayload } from 'jose';
import { CLIENT, PROVIDER, TOKEN } from '../../enrich.js';
import { parseRrn } from '../../lib/belgium/rrn.js';
import type { ErrorCode, FasClaimsError } from '../../lib/errors.js';
import { audiencesOf } from '../../oidc/jwt.js';
import { meetsLevel } from '../../oidc/login-level.js';
import { unmetClaim, valuesOf } from '../../oidc/required-claims.js';
import { unwrapped } from '../../oidc/rrn-claim.js';
import { instant, some, span } from '../phrases.js';
import type { Case } from './case.js';

export type Hints = Partial<Record<ErrorCode, (error: FasClaimsError, found: Case) => string>>;

const claimsOf = ({ resultOf }: Case): JWTPayload => resultOf(TOKEN)?.payload ?? {};

/** How to mend what goes wrong before the person is known. */
export const TOKEN_HINTS: Hints = {
  token_malformed: () =>
    "Use the whole id_token from the provider's token response: three parts joined by dots, with iss, sub, aud, exp " +
    'and iat in it. An opaque string is usually an access token.',

  token_wrong_type: ({ message }) =>
    message.includes('(cnf)')
      ? 'Send a plain bearer token. One for DPoP or mutual TLS would lose its binding in an exchange.'
      : "Send the ID token: the field id_token of the provider's token response, not access_token. The provider gives " +
        'one when the login asks for the scope openid. For an API that gets access tokens only, set accessTokenAudience on the client.',

  token_unknown_issuer(_, found) {
    const given = String(claimsOf(found).iss);
    const issuers = [...found.parts.providers.keys()];
    const bare = (issuer: string) => issuer.replace(/(?<!\/)\/+$/, '');
    const pathOf = (issuer: string) => URL.parse(bare(issuer))?.pathname;
    const bySlash = issuers.find((issuer) => bare(issuer) === bare(given));
    const byHost = issuers.find((issuer) => pathOf(issuer) === pathOf(given));
    if (bySlash) {
      return `It differs from the configured '${bySlash}' by a trailing slash. Set the provider's issuer to exactly ${some([given])}.`;
    }
    if (byHost) {
      return (
        `It differs from the configured '${byHost}' by host, port or scheme. The issuer is the provider's public URL, ` +
        `as in the token: ${some([given])}. To reach the provider at another address, put that one in jwksUri. ` +
        'If the token is from another provider or environment, it is rightly refused.'
      );
    }
    return `The configured providers are ${some(issuers)}. If this one is to be trusted, add it under providers.`;
  },

  token_bad_signature: (_, found) =>
    `The token names the key ${some([found.resultOf(TOKEN)?.header.kid ?? 'none'])}. Check that it was pasted whole and ` +
    "unchanged, and that the provider's jwksUri leads to the same realm as its issuer.",

  token_expired(_, found) {
    const [end, now] = [Number(claimsOf(found).exp) * 1000, found.parts.now()];
    return (
      `It expired at ${instant(end)}, ${span(now - end)} ago. Log in again for a new one. If it is new, a clock is ` +
      `wrong: this server's says ${instant(now)}.`
    );
  },

  token_not_yet_valid(_, found) {
    const { iat = 0, nbf = 0 } = claimsOf(found);
    const [start, now] = [Math.max(iat, nbf) * 1000, found.parts.now()];
    return (
      `It is valid from ${instant(start)}, ${span(start - now)} ahead of this server's clock (${instant(now)}). ` +
      'Synchronise the clocks of the provider and this server.'
    );
  },

  token_wrong_client: (_, found) =>
    found.resultOf(TOKEN)?.isAccessToken
      ? "An access token must name its client in client_id or azp, and have that client's accessTokenAudience in aud. " +
        `Its aud is ${some(audiencesOf(claimsOf(found)))}.`
      : 'An ID token names its client in aud, and also in azp where aud lists several. A token for other audiences only ' +
        'is usually an access token.',

  keys_unavailable: () =>
    "The token may be fine. Check the provider's jwksUri, caFile and proxyUrl, and that this server can reach it: " +
    '`fas-claims check` tests that link.',

  unknown_client(_, found) {
    const { inquiry, parts } = found;
    const { azp, aud } = claimsOf(found);
    const id = 'clientId' in inquiry ? inquiry.clientId : (azp ?? [aud].flat()[0]);
    return `Add a client with the id ${some([id])} under clients. Configured now: ${some(parts.clients.all.map((client) => client.id))}.`;
  },

  ambiguous_client: () =>
    "Give the provider's issuer beside the client id: `provider` in a request, or `--provider` for `lookup`.",

  wrong_provider: () =>
    "A client of this name is configured for another provider. Log in at that one, or correct the client's provider.",

  token_too_weak(_, found) {
    const claims = claimsOf(found);
    const rules = { provider: found.resultOf(PROVIDER), client: found.resultOf(CLIENT) };
    for (const [owner, own] of Object.entries(rules)) {
      if (!own || meetsLevel(claims, own)) continue;
      return (
        `The ${owner}'s minimumLevel is ${own.minimumLevel}. The person must log in again in a stronger way, such as with ` +
        'an eID. If this login should be enough, lower minimumLevel; for a provider other than FAS, use requireClaims.'
      );
    }
    const ofProvider = found.resultOf(PROVIDER)?.requireClaims ?? {};
    const isProviders = unmetClaim(claims, ofProvider) !== undefined;
    const required = isProviders ? ofProvider : (found.resultOf(CLIENT)?.requireClaims ?? {});
    const name = unmetClaim(claims, required) ?? '';
    const held = valuesOf(claims, name);
    return (
      `The ${isProviders ? 'provider' : 'client'}'s requireClaims asks that '${name}' holds one of ${some(required[name] ?? [])}, ` +
      `and the token has ${held.length > 0 ? some(held) : 'no such value'}. The person must log in again in a stronger way, ` +
      'such as with an eID. If this login should be enough, add its value to requireClaims.'
    );
  },

  rrn_missing: (_, found) =>
    numberElsewhere(found) ??
    `No claim holds a valid number; the token has ${some(Object.keys(claimsOf(found)), 30)}. Have the provider put ` +
      'it in the token, and name that claim in rrnClaim. In Keycloak, add a mapper.',

  rrn_invalid: (_, found) =>
    numberElsewhere(found) ??
    'A number is YYMMDD, a serial of three digits and a checksum of two: 97 minus the first nine modulo 97, with a 2 ' +
      "in front for births from 2000. Look for a typing error, against the person's identity card.",
};

function numberElsewhere(found: Case): string | undefined {
  // Any other claim is a better place than sub, which at most providers is just an id.
  const paths = pathsToNumbers(claimsOf(found), []);
  const path = paths.find(([claim]) => claim !== 'sub') ?? paths[0];
  if (!path) return undefined;
  const provider = found.resultOf(PROVIDER)?.issuer;
  if (path[0] === 'sub' || path[0] === 'subname') {
    return (
      `The claim '${path[0]}' holds a valid number. If it always does at ${provider}, as it does at FAS, set ` +
      'rrnClaim: [egovNRN, subname, sub] for that provider. Elsewhere, an id can pass for a number by chance.'
    );
  }
  const pointer = path.map((key) => `/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`).join('');
  const name = path.length === 1 ? path[0] : pointer;
  return `The claim '${name}' holds a valid number. Set rrnClaim: ${name} for the provider ${provider}.`;
}

const TIME_CLAIMS = ['exp', 'iat', 'nbf', 'auth_time', 'updated_at'];

function pathsToNumbers(value: unknown, path: string[]): string[][] {
  if (typeof value !== 'object' || !value) return parseRrn(unwrapped(value)) ? [path] : [];
  if (path.length > 8) return [];
  return Object.entries(value)
    .filter(([key]) => !TIME_CLAIMS.includes(key))
    .flatMap(([key, inner]) => pathsToNumbers(inner, [...path, key]));
}
