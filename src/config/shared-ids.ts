import type { Draft } from './draft.js';
import type { ClientConfig, Config, GateConfig } from './schema.js';

// Several providers may each have a client of one id. These are the rules that say which of them is meant.

interface Candidate {
  provider?: string;
  canAuthenticate: boolean;
}

/** Among the clients of its id, a gate means that of its `provider`, or else the only one, or else the one that can authenticate. */
export function meantByGate<Client extends Candidate>(sameId: Client[], provider?: string): Client | undefined {
  if (provider) return sameId.find((client) => client.provider === provider);
  return sameId.find((client) => sameId.length === 1 || client.canAuthenticate);
}

export function providerOfGate(gate: GateConfig, config: Config): string | undefined {
  const sameId = config.clients
    .filter(({ id }) => id === gate.client)
    .map((client) => ({ provider: providerOfClient(client, config), canAuthenticate: canAuthenticate(client) }));
  return meantByGate(sameId, gate.provider)?.provider;
}

/** A client may leave its provider out where there is only one. */
export function providerOfClient(client: ClientConfig, { providers }: Config): string {
  return client.provider ?? providers[0]?.issuer ?? '';
}

export function waysToAuthenticate(client: Draft<ClientConfig>): string[] {
  const credentials = (['secret', 'secretFile', 'jwksUri'] as const).filter((key) => client[key] !== undefined);
  return client.public === true ? [...credentials, 'public'] : credentials;
}

export const canAuthenticate = (client: Draft<ClientConfig>) => waysToAuthenticate(client).length > 0;
