import type { Config } from '../config/schema.js';
import type { Gate } from '../gate.js';
import type { Registration } from '../oidc/client-auth.js';
import { type Client, type Clients, createClients } from '../oidc/clients.js';
import type { KeySet } from '../oidc/key-set.js';
import type { Provider } from '../oidc/subject-token.js';
import type { RateLimit } from '../roles/rate-limit.js';
import type { Context } from './context.js';
import { buildContents, type OpenKeys } from './registry-contents.js';
import { createResources } from './resources.js';

/**
 * The providers, clients and gates of the configuration as it is now. `apply` refills the collections in one
 * synchronous step, so whoever reads them at each request never sees half a change.
 */
export interface Registry {
  /** By issuer. Empty where no route takes tokens. */
  providers: ReadonlyMap<string, Provider>;
  clients: Clients;
  /** By id: the clients as they authenticate. */
  registrations: ReadonlyMap<string, Registration>;
  gates: ReadonlyMap<string, Gate>;
  rateOf(client: Client): RateLimit | undefined;
  /** Throws, and changes nothing, if a file that the settings name cannot be used. */
  apply(config: Config): void;
}

export function createRegistry(context: Context, openKeys?: OpenKeys): Registry {
  const resources = createResources(context);
  const providers = new Map<string, Provider>();
  const registrations = new Map<string, Registration>();
  const gates = new Map<string, Gate>();
  // It is never cleared, because a request in flight still has its client of before a change.
  const rates = new WeakMap<Client, RateLimit>();
  let clients = createClients([]);

  function apply(config: Config): void {
    const next = resources.rebuild((use) => buildContents(context, config, use, openKeys));
    for (const takeEffect of next.keySwitches) takeEffect();
    clients = next.clients;
    refill(providers, next.providers);
    refill(registrations, next.registrations);
    refill(gates, next.gates);
    for (const [client, rate] of next.rates) rates.set(client, rate);
  }

  apply(context.config);
  return {
    providers,
    registrations,
    gates,
    clients: {
      get all() {
        return clients.all;
      },
      find: (id, provider) => clients.find(id, provider),
      isShared: (id) => clients.isShared(id),
    },
    rateOf: (client) => rates.get(client),
    apply,
  };
}

/** The key sets of all providers, and of the clients that have one. */
export function keySetsOf({ providers, registrations }: Registry): KeySet[] {
  return [...providers.values(), ...registrations.values()].flatMap(({ keys }) => keys ?? []);
}

function refill<T>(map: Map<string, T>, entries: Map<string, T>): void {
  map.clear();
  for (const [key, value] of entries) map.set(key, value);
}
