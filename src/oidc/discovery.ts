import type { ServerMetadata } from 'openid-client';
import { messageOf, systemCodeOf } from '../lib/errors.js';
import { decodeText } from '../lib/files/text.js';
import { isLoopback } from '../lib/net/address.js';
import type { HttpResponse } from '../lib/net/exchange.js';
import type { HttpClient } from '../lib/net/http-client.js';
import { excerpt } from '../lib/privacy/foreign-text.js';

// Reads what a provider publishes. What these functions throw says why, for an operator.

// Some servers have their keys under the second type only, and answer 406 to a request without it.
const ACCEPT = 'application/json, application/jwk-set+json, */*;q=0.1';
const REQUEST = { headers: { accept: ACCEPT }, timeout: 2000, maxBytes: 1024 * 1024 };

export async function fetchDocument(url: string, httpClient: HttpClient): Promise<HttpResponse> {
  const response = await httpClient.send({ ...REQUEST, url: new URL(url) }).catch((error: unknown) => {
    // Where a host has several addresses, Node's error has a code and no message.
    const code = systemCodeOf(error);
    throw Object.assign(new Error(`${url}: ${messageOf(error) || code}`), { code });
  });
  const { status, location, unreadable } = response;
  if (status !== 200) {
    // The query of a login page's address can hold a session.
    const redirect = location ? `, a redirect to ${excerpt(location.replace(/[?#].*/s, ''))} that is not followed` : '';
    throw new Error(`${url} answered with HTTP ${status}${redirect}`);
  }
  if (unreadable) throw new Error(`the answer from ${url} ${unreadable}`);
  return response;
}

export async function discover(issuer: string, httpClient: HttpClient): Promise<ServerMetadata> {
  const { allowInsecureRequests, customFetch, discovery } = await import('openid-client');
  const document = new URL(`${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`);
  // The document is fetched here first, because openid-client would hide why a request failed.
  const response = await fetchDocument(document.href, httpClient);
  const configuration = await discovery(document, 'fas-claims', undefined, undefined, {
    // The configuration's checks have already decided whether plain http is allowed, as it is on loopback.
    execute: [allowInsecureRequests],
    [customFetch]: async () => new Response(decodeText(response.body)),
  }).catch(() => {
    throw new Error(`${document.href} is not an OpenID discovery document${labelOf(response)}`);
  });

  const metadata = configuration.serverMetadata();
  if (/\{tenant-?id\}/i.test(metadata.issuer)) {
    throw new Error(
      `this address is for all tenants; use the issuer of your own tenant, '${excerpt(metadata.issuer.replace(/\{.*?\}/, 'TENANT-ID'))}' with its id filled in`,
    );
  }
  if (metadata.issuer !== issuer) {
    throw new Error(`the provider calls itself '${excerpt(metadata.issuer)}', and the issuer must be that exact text`);
  }
  return metadata;
}

/** An address from a discovery document, which is held to the same rule on plain http as a configured one. */
export function endpointOf(
  metadata: ServerMetadata,
  name: 'jwks_uri' | 'authorization_endpoint' | 'token_endpoint',
  allowHttp: boolean,
): string {
  const url = URL.parse(metadata[name] ?? '');
  if (!url) throw new Error(`the discovery document has no ${name}`);
  const plainIsFine = allowHttp || (isLoopback(url.hostname) && isLoopback(new URL(metadata.issuer).hostname));
  if (url.protocol === 'https:' || (url.protocol === 'http:' && plainIsFine)) return url.href;
  throw new Error(`the discovered ${name} is not https; set ${name === 'jwks_uri' ? 'jwksUri, or ' : ''}allowHttp`);
}

/** Tells a maintenance page or a signed key set from broken JSON. */
export function labelOf({ contentType }: HttpResponse): string {
  return contentType ? ` (its type is ${excerpt(contentType.replace(/;.*/s, ''), 60)})` : '';
}
