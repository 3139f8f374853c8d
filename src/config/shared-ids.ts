import type { ClientConfig, Config, GateConfig } from './schema.js';

// Several providers may each have a client of one id. These are the rules that say which of them is meant.

interface Namesake {
  provider?: string;
  canAuthenticate: boolean;
}

/** Among the clients of its id, a gate means that of its `provider`, or else the only one, or else the one that can authenticate. */
export function meantByGate<Client extends Namesake>(namesakes: Client[], provider?: string): Client | undefined {
  if (provider) return namesakes.find((client) => client.provider === provider);
  return namesakes.find((client) => namesakes.length === 1 || client.canAuthenticate);
}

export function providerOfGate(gate: GateConfig, config: Config): string | undefined {
  const namesakes = config.clients
    .filter(({ id }) => id === gate.client)
    .map((client) => ({ provider: providerOfClient(client, config), canAuthenticate: canAuthenticate(client) }));
  return meantByGate(namesakes, gate.provider)?.provider;
}

/** A client may leave its provider out where there is only one. */
export function providerOfClient(client: ClientConfig, { providers }: Config): string {
  return client.provider ?? providers[0]?.issuer ?? '';
}

export function canAuthenticate(client: ClientConfig): boolean {
  return Boolean(client.secret || client.secretFile || client.jwksUri || client.public);
}
