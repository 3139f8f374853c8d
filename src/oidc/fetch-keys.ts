import type { JSONWebKeySet } from 'jose';
import { isLoopback } from '../net/address.js';
import type { Peer, PeerResponse } from '../net/peer.js';
import { excerpt } from '../privacy/foreign-text.js';

export interface KeyLocation {
  /** For discovery, where there is no `jwksUri`. */
  issuer?: string;
  jwksUri?: string;
  allowHttp: boolean;
}

const REQUEST = { headers: { accept: 'application/json' }, timeout: 2000, maxBytes: 1024 * 1024 };

/** Gives a function that fetches someone's public keys. What it throws says why, for an operator. */
export function keyFetcher(location: KeyLocation, peer: () => Peer): () => Promise<JSONWebKeySet> {
  let discovered: string | undefined;

  async function get(url: string): Promise<PeerResponse> {
    const response = await peer().send({ ...REQUEST, url: new URL(url) });
    if (response.status !== 200) throw new Error(`${url} answered with HTTP ${response.status}`);
    return response;
  }

  return async () => {
    try {
      const url = location.jwksUri ?? discovered ?? (await discoverKeys(location, get));
      const keys = readKeySet((await get(url)).body, url);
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
  const { body, contentType = '' } = await get(document.href);
  const configuration = await discovery(document, 'fas-claims', undefined, undefined, {
    // Plain http was judged with the configuration, which allows it on loopback.
    execute: [allowInsecureRequests],
    [customFetch]: async () => new Response(body.toString(), { headers: { 'content-type': contentType } }),
  }).catch(() => {
    throw new Error(`${document.href} is not an OpenID discovery document`);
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

function readKeySet(body: Buffer, url: string): JSONWebKeySet {
  try {
    const set = JSON.parse(new TextDecoder().decode(body)) as JSONWebKeySet;
    if (Array.isArray(set.keys)) return set;
  } catch {
    // Reported below, without the parser's quote from the body.
  }
  throw new Error(`${url} is not a JSON Web Key Set`);
}
