import type { Rrn } from './belgium/rrn.js';
import { type Claims, narrowClaims } from './claims/claims.js';
import { FasClaimsError } from './errors/errors.js';
import { requireRrn } from './errors/require-rrn.js';
import type { Client, Clients } from './oidc/clients.js';
import type { IdToken, IdTokens, Provider } from './oidc/id-token.js';
import type { Jwt } from './oidc/jwt.js';
import { requireClaims } from './oidc/required-claims.js';
import { rrnInClaims } from './oidc/rrn-claim.js';
import type { Roles } from './roles/lookup.js';
import { createRateLimit } from './roles/rate-limit.js';
import type { Step, Trail } from './telemetry/trail.js';

// The pipeline behind every door: who is it, which roles do they have, and what are the claims?

export const TOKEN: Step<Jwt> = 'token';
export const PROVIDER: Step<Provider> = 'provider';
export const SIGNATURE: Step<IdToken> = 'signature';
export const CLIENT: Step<Client> = 'client';
export const REQUIREMENTS: Step<void> = 'requirements';
export const NUMBER: Step<Rrn> = 'number';
export const CLAIMS: Step<string> = 'claims';

/** A person, and the client that asks about them. */
export interface Subject {
  client: Client;
  rrn: Rrn;
  pseudonym: string;
}

interface NamedSubject {
  clientId: string;
  rrn: unknown;
  provider?: string;
}

interface ClaimOptions {
  organization?: string;
  fresh?: boolean;
}

export interface Enrichment {
  /** The three claims, as JSON. */
  claims: string;
  /** Whether the answer behind the claims is still the fresh one. */
  isCurrent(): boolean;
}

export interface Pipeline {
  /** `caller` is the client that authenticated; only the debugger has none. */
  fromToken(token: string, caller: Client | undefined, trail: Trail): Promise<Subject & { idToken: IdToken }>;
  /** For callers who are trusted to name a person: Keycloak and operators. */
  fromNumber(subject: NamedSubject, trail: Trail): Subject;
  claimsOf(subject: Subject, options: ClaimOptions, trail: Trail): Promise<Enrichment>;
}

export interface PipelineParts {
  clients: Clients;
  /** Absent where no door takes tokens. */
  idTokens?: IdTokens;
  roles: Roles;
  pseudonym(rrn: Rrn): string;
  monotonic(): number;
}

export function createPipeline({ clients, idTokens, roles, pseudonym, monotonic }: PipelineParts): Pipeline {
  const rateOf = ({ lookupsPerMinute }: Client) =>
    lookupsPerMinute ? createRateLimit(lookupsPerMinute, monotonic) : undefined;
  const rates = new Map(clients.all.map((client) => [client, rateOf(client)]));

  function subjectOf(client: Client, readNumber: () => Rrn, trail: Trail): Subject {
    trail.client = client.id;
    const rrn = trail.run(NUMBER, readNumber);
    trail.person = pseudonym(rrn);
    return { client, rrn, pseudonym: trail.person };
  }

  function ownerOf(clientId: string, provider: Provider, caller: Client | undefined): Client {
    if (!caller || caller.id === clientId) return clients.find(clientId, provider.issuer);
    throw new FasClaimsError('token_wrong_client', 'The ID token was issued to another client.');
  }

  function checkRequirements(token: IdToken, provider: Provider, client: Client, trail: Trail): void {
    const requirements = [provider.requireClaims, client.requireClaims].filter(
      (claims) => Object.keys(claims).length > 0,
    );
    if (requirements.length === 0) return;
    trail.client = client.id;
    trail.run(REQUIREMENTS, () => {
      for (const required of requirements) requireClaims(token, required);
    });
  }

  return {
    async fromToken(token, caller, trail) {
      if (!idTokens) throw new FasClaimsError('internal', 'This configuration takes no tokens.');
      const jwt = trail.run(TOKEN, () => idTokens.read(token));
      const provider = trail.run(PROVIDER, () => idTokens.providerOf(jwt));
      const idToken = await trail.run(SIGNATURE, () => idTokens.verify(jwt, provider));
      const client = trail.run(CLIENT, () => ownerOf(idTokens.clientIdOf(idToken), provider, caller));
      checkRequirements(idToken, provider, client, trail);
      return { ...subjectOf(client, () => rrnInClaims(idToken, provider.rrnClaim), trail), idToken };
    },

    fromNumber({ clientId, rrn, provider }, trail) {
      const client = trail.run(CLIENT, () => clients.find(clientId, provider));
      return subjectOf(client, () => requireRrn(rrn, 'The rrn'), trail);
    },

    async claimsOf({ client, rrn }, { organization, fresh }, trail) {
      const request = { rrn, issuer: client.fasIssuer, rate: rates.get(client), fresh };
      const answer = await roles.lookup(request, trail);
      const claims = trail.run(CLAIMS, () => {
        if (organization === undefined) return answer.claims;
        return JSON.stringify(narrowClaims(JSON.parse(answer.claims) as Claims, organization));
      });
      return { claims, isCurrent: () => roles.isCurrent(request, answer) };
    },
  };
}
