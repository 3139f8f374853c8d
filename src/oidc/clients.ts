import { FasClaimsError } from '../errors/errors.js';
import { excerpt } from '../privacy/foreign-text.js';
import type { RequiredClaims } from './required-claims.js';

export interface Client {
  id: string;
  /** The issuer of the one provider that speaks for this client. */
  provider: string;
  /** The name under which FAS knows the client. */
  fasIssuer: string;
  /** What it may ask a token for, its own id included. */
  audiences: string[];
  isPublic: boolean;
  origins: string[];
  requireClaims: RequiredClaims;
  /** With it, the provider's access tokens for this audience are taken as well as its ID tokens. */
  accessTokenAudience?: string;
  lookupsPerMinute?: number;
}

export interface Clients {
  all: Client[];
  /** `provider`, where it is known, must be the client's own: another realm's client of the same name gets nothing. */
  find(id: string, provider?: string): Client;
}

export function createClients(all: Client[]): Clients {
  const byId = new Map(all.map((client) => [client.id, client]));

  function find(id: string, provider?: string): Client {
    const client = byId.get(id);
    if (!client) throw new FasClaimsError('unknown_client', `The client '${excerpt(id)}' is not configured.`);
    if (provider === undefined || provider === client.provider) return client;
    throw new FasClaimsError('wrong_provider', `The client '${id}' does not belong to '${excerpt(provider)}'.`, {
      detail: `Its provider is '${client.provider}'.`,
    });
  }

  return { all, find };
}

/** The `aud` of a token: what the client asked for and may have, or else its own id. */
export function grantedAudiences(
  client: Client,
  { audience = [], resource = [] }: { audience?: string[]; resource?: string[] },
) {
  if (resource.some((uri) => !URL.canParse(uri) || uri.includes('#'))) {
    throw new FasClaimsError('invalid_target', 'A resource must be an absolute URI without a fragment.');
  }
  const wanted = [...new Set([...audience, ...resource])];
  const refused = wanted.find((name) => !client.audiences.includes(name));
  if (refused) throw new FasClaimsError('invalid_target', `The client may not ask for '${excerpt(refused)}'.`);
  return wanted.length > 0 ? wanted : [client.id];
}
