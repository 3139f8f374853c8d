import type { JSONWebKeySet } from 'jose';
import { decodeText } from '../lib/files/text.js';
import type { HttpResponse } from '../lib/net/exchange.js';
import type { HttpClient } from '../lib/net/http-client.js';
import { discover, endpointOf, fetchDocument, labelOf } from './discovery.js';

export interface KeyLocation {
  /** The keys are discovered through this issuer if there is no `jwksUri`. */
  issuer?: string;
  jwksUri?: string;
  allowHttp: boolean;
}

/** Gives a function that fetches someone's public keys. What it throws says why, for an operator. */
export function keyFetcher(location: KeyLocation, httpClient: () => HttpClient): () => Promise<JSONWebKeySet> {
  const { issuer = '', jwksUri, allowHttp } = location;
  let discovered: string | undefined;

  return async () => {
    try {
      const url = jwksUri ?? discovered ?? endpointOf(await discover(issuer, httpClient()), 'jwks_uri', allowHttp);
      const keys = readKeySet(await fetchDocument(url, httpClient()), url);
      discovered = url;
      return keys;
    } catch (error) {
      // The keys may have moved, so the next fetch discovers their address again, and connects anew.
      discovered = undefined;
      httpClient().renew();
      throw error;
    }
  };
}

function readKeySet(response: HttpResponse, url: string): JSONWebKeySet {
  try {
    const set = JSON.parse(decodeText(response.body)) as JSONWebKeySet;
    if (Array.isArray(set.keys)) return set;
  } catch {
    // The error below takes the place of the parser's, which would quote the body.
  }
  throw new Error(`${url} is not a JSON Web Key Set${labelOf(response)}`);
}
