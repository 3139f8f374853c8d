import type { JSONWebKeySet } from 'jose';
import { messageOf, systemCodeOf } from '../errors/errors.js';
import { decodeText } from '../files/text.js';
import { isLoopback } from '../net/address.js';
import type { Peer, PeerResponse } from '../net/peer.js';
import { excerpt } from '../privacy/foreign-text.js';

export interface KeyLocation {
  /** For discovery, where there is no `jwksUri`. */
  issuer?: string;
  jwksUri?: string;
  allowHttp: boolean;
}

// Some servers have their keys under the second type only, and answer 406 to a request without it.
const ACCEPT = 'application/json, application/jwk-set+json, */*;q=0.1';
const REQUEST = { headers: { accept: ACCEPT }, timeout: 2000, maxBytes: 1024 * 1024 };

/** Gives a function that fetches someone's public keys. What it throws says why, for an operator. */
export function keyFetcher(location: KeyLocation, peer: () => Peer): () => Promise<JSONWebKeySet> {
  let discovered: string | undefined;

  async function get(url: string): Promise<PeerResponse> {
    const response = await peer()
      .send({ ...REQUEST, url: new URL(url) })
      .catch((error: unknown) => {
        // Where a host has several addresses, Node's error has a code and no message.
        const code = systemCodeOf(error);
        throw Object.assign(new Error(`${url}: ${messageOf(error) || code}`), { code });
      });
    const { status, location, unreadable } = response;
    if (status !== 200) {
      // The query of a login page's address can hold a session.
      const redirect = location
        ? `, a redirect to ${excerpt(location.replace(/[?#].*/s, ''))} that is not followed`
        : '';
      throw new Error(`${url} answered with HTTP ${status}${redirect}`);
    }
    if (unreadable) throw new Error(`the answer from ${url} ${unreadable}`);
    return response;
  }

  return async () => {
    try {
      const url = location.jwksUri ?? discovered ?? (await discoverKeys(location, get));
      const keys = readKeySet(await get(url), url);
      discovered = url;
      return keys;
    } catch (error) {
      // The keys may have moved.
      discovered = undefined;
      throw error;
    }
  };
}

async function discoverKeys({ issuer = '', allowHttp }: KeyLocation, get: (url: string) => Promise<PeerResponse>) {
  const { allowInsecureRequests, customFetch, discovery } = await import('openid-client');
  const document = new URL(`${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`);
  // Fetched first, because openid-client would hide why a request failed.
  const response = await get(document.href);
  const configuration = await discovery(document, 'fas-claims', undefined, undefined, {
    // Plain http was judged with the configuration, which allows it on loopback.
    execute: [allowInsecureRequests],
    [customFetch]: async () => new Response(decodeText(response.body)),
  }).catch(() => {
    throw new Error(`${document.href} is not an OpenID discovery document${labelOf(response)}`);
  });

  const metadata = configuration.serverMetadata();
  if (metadata.issuer !== issuer) {
    throw new Error(`the provider calls itself '${excerpt(metadata.issuer)}', and the issuer must be that exact text`);
  }
  const url = URL.parse(metadata.jwks_uri ?? '');
  if (!url) throw new Error('the discovery document has no jwks_uri');
  const plainIsFine = allowHttp || (isLoopback(url.hostname) && isLoopback(document.hostname));
  if (url.protocol === 'https:' || (url.protocol === 'http:' && plainIsFine)) return url.href;
  throw new Error('the discovered jwks_uri is not https; set jwksUri, or allowHttp');
}

function readKeySet(response: PeerResponse, url: string): JSONWebKeySet {
  try {
    const set = JSON.parse(decodeText(response.body)) as JSONWebKeySet;
    if (Array.isArray(set.keys)) return set;
  } catch {
    // Reported below, without the parser's quote from the body.
  }
  throw new Error(`${url} is not a JSON Web Key Set${labelOf(response)}`);
}

/** Tells a maintenance page or a signed key set from broken JSON. */
function labelOf({ contentType }: PeerResponse): string {
  return contentType ? ` (its type is ${excerpt(contentType.replace(/;.*/s, ''), 60)})` : '';
}
