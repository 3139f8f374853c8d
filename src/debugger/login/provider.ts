import * as openid from 'openid-client';
import type { LoginConfig } from '../../config/schema.js';
import { FasClaimsError, messageOf, systemCodeOf } from '../../lib/errors.js';
import { decodeText } from '../../lib/files/text.js';
import type { HttpClient } from '../../lib/net/http-client.js';
import { excerpt, textOf } from '../../lib/privacy/foreign-text.js';
import { discover, endpointOf } from '../../oidc/discovery.js';
import { ALGORITHMS, CLOCK_TOLERANCE } from '../../oidc/jwt.js';

/** The random values that tie a callback to the browser that began the sign-in. */
export type Attempt = { state: string; nonce: string; verifier: string };

export interface Tokens {
  idToken: string;
  accessToken: string;
}

/** The staff's OpenID provider, as its discovery document described it. */
export interface StaffProvider {
  authorizationUrl(attempt: Attempt): Promise<URL>;
  /** Checks the callback's query and the ID token's claims. The signature is left to the caller. */
  redeem(query: string, attempt: Attempt): Promise<Tokens>;
  /** For `check`. Throws where the provider would refuse this client's secret, redirect URI or scopes. */
  tryRegistration(): Promise<void>;
  /** AD FS signs its access tokens with the same keys, but under another issuer. */
  accessTokenIssuer?: string;
  /** Where a person ends their session at the provider, if it has such a page. */
  signOutUrl?: string;
}

/** Both are read at each request, because they follow their files. */
export interface ProviderAccess {
  httpClient(): HttpClient;
  secret(): string;
}

const LIMITS = { timeout: 5000, maxBytes: 1024 * 1024 };
const CLIENT_ERRORS = ['invalid_client', 'unauthorized_client'];
const REGISTRATION_ERRORS = [...CLIENT_ERRORS, 'invalid_scope', 'unsupported_response_type'];

export function newAttempt(): Attempt {
  return { state: openid.randomState(), nonce: openid.randomNonce(), verifier: openid.randomPKCECodeVerifier() };
}

export async function discoverProvider(settings: LoginConfig, access: ProviderAccess): Promise<StaffProvider> {
  const redirectUri = `${settings.url}/callback`;
  const { metadata, hasSignOut } = await readMetadata(settings, access.httpClient());
  const configuration = configure(metadata, settings.clientId, access);

  async function authorizationUrl({ state, nonce, verifier }: Attempt): Promise<URL> {
    return openid.buildAuthorizationUrl(configuration, {
      redirect_uri: redirectUri,
      scope: [...new Set(['openid', ...settings.scopes])].join(' '),
      state,
      nonce,
      code_challenge: await openid.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
    });
  }

  async function redeem(query: string, { state, nonce, verifier }: Attempt): Promise<Tokens> {
    // The configured address is used, because a proxy may have changed the request's host and path.
    const callback = Object.assign(new URL(redirectUri), { search: query });
    const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
    const tokens = await openid.authorizationCodeGrant(configuration, callback, checks).catch((error: unknown) => {
      const failure = failureOf(error);
      if (failure.code === 'sign_in_unavailable') access.httpClient().renew();
      throw failure;
    });
    return { idToken: tokens.id_token ?? '', accessToken: tokens.access_token };
  }

  /** A provider authenticates the client before it looks at the code, so a made-up code tests the secret. */
  async function trySecret(): Promise<void> {
    const grant = { code: 'fas-claims-check', redirect_uri: redirectUri, code_verifier: newAttempt().verifier };
    await openid.genericGrantRequest(configuration, 'authorization_code', grant).catch((error: unknown) => {
      const failure = failureOf(error);
      if (failure.code === 'sign_in_unavailable') throw failure;
    });
  }

  /** With `prompt=none`, a provider that accepts the request sends it straight back with `login_required`. */
  async function tryRedirect(): Promise<void> {
    const url = await authorizationUrl(newAttempt());
    url.searchParams.set('prompt', 'none');
    // Only browsers need to reach this endpoint, so it is no fault if the service cannot.
    const response = await access
      .httpClient()
      .send({ ...LIMITS, url, headers: { accept: 'text/html' } })
      .catch(() => undefined);
    if (response?.status === 400) {
      throw unavailable(`it refuses the redirect URI ${redirectUri} for the client '${settings.clientId}' (HTTP 400)`);
    }
    const error = URL.parse(response?.location ?? '')?.searchParams.get('error') ?? '';
    if (REGISTRATION_ERRORS.includes(error)) throw unavailable(`it answers a request to sign in with ${error}`);
  }

  return {
    authorizationUrl,
    redeem,
    tryRegistration: () => trySecret().then(tryRedirect),
    accessTokenIssuer: typeof metadata.access_token_issuer === 'string' ? metadata.access_token_issuer : undefined,
    signOutUrl: hasSignOut ? openid.buildEndSessionUrl(configuration).href : undefined,
  };
}

async function readMetadata({ provider: issuer, allowHttp }: LoginConfig, httpClient: HttpClient) {
  try {
    const metadata = await discover(issuer, httpClient);
    for (const name of ['authorization_endpoint', 'token_endpoint'] as const) endpointOf(metadata, name, allowHttp);
    return { metadata, hasSignOut: /^https?:\/\//.test(textOf(metadata.end_session_endpoint)) };
  } catch (error) {
    httpClient.renew();
    throw unavailable(messageOf(error), systemCodeOf(error));
  }
}

function configure(metadata: openid.ServerMetadata, clientId: string, access: ProviderAccess): openid.Configuration {
  const methods = [metadata.token_endpoint_auth_methods_supported].flat();
  const postOnly = methods.includes('client_secret_post') && !methods.includes('client_secret_basic');
  const method = postOnly ? openid.ClientSecretPost : openid.ClientSecretBasic;
  const authenticate: openid.ClientAuth = (...request) => method(access.secret())(...request);
  const client = { [openid.clockTolerance]: CLOCK_TOLERANCE };
  // The library would take only RS256, or what the document lists. The signature is verified by our own rules.
  const server = { ...metadata, id_token_signing_alg_values_supported: ALGORITHMS };
  const configuration = new openid.Configuration(server, clientId, client, authenticate);
  // `endpointOf` has already judged plain http by this service's own rule.
  openid.allowInsecureRequests(configuration);
  configuration[openid.customFetch] = (url, { headers, body }) => post(access.httpClient(), url, headers, String(body));
  return configuration;
}

/** Sends openid-client's request through our own connections, which know `caFile` and `proxyUrl`. */
async function post(
  httpClient: HttpClient,
  url: string,
  headers: Record<string, string>,
  form: string,
): Promise<Response> {
  const { status, contentType, body, unreadable } = await httpClient
    .send({ ...LIMITS, url: new URL(url), headers, body: form })
    .catch((error: unknown) => {
      throw unavailable(`${url}: ${messageOf(error) || systemCodeOf(error)}`, systemCodeOf(error));
    });
  if (status === 401 && !body.includes('invalid_grant')) throw secretRefused('HTTP 401');
  // OAuth's own errors are JSON, with the status 400 or, at some providers, 401 or 403.
  const isOAuth = status === 200 || ([400, 401, 403].includes(status) && contentType?.includes('json'));
  if (!isOAuth) throw unavailable(`${url} answered with HTTP ${status}`);
  if (unreadable) throw unavailable(`the answer from ${url} ${unreadable}`);
  return new Response(decodeText(body), { status, headers: { 'content-type': contentType ?? '' } });
}

/** openid-client's errors are not passed on as a cause, because they carry the tokens and their claims. */
function failureOf(error: unknown): FasClaimsError {
  const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
  if (cause instanceof FasClaimsError) return cause;
  if (error instanceof openid.ResponseBodyError && CLIENT_ERRORS.includes(error.error)) {
    return secretRefused(error.error);
  }
  if (error instanceof openid.ResponseBodyError || error instanceof openid.AuthorizationResponseError) {
    const detail = excerpt(`${error.error}: ${textOf(error.error_description ?? 'no description')}`, 300);
    return new FasClaimsError('sign_in_failed', 'The provider refused the sign-in.', { detail });
  }
  return new FasClaimsError('sign_in_failed', "The provider's answer does not pass the checks of a sign-in.", {
    detail: excerpt(messageOf(cause), 300),
  });
}

const secretRefused = (how: string) => unavailable(`it refuses the clientId or the secret (${how})`);

export function unavailable(why: string, reason?: string): FasClaimsError {
  const message = "The provider of the debugger's sign-in cannot be used.";
  return new FasClaimsError('sign_in_unavailable', message, { detail: excerpt(why, 400), reason });
}
