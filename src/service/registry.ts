import { openPeer } from '../config/open-files.js';
import type { ClientConfig, Config, GateConfig, ProviderConfig } from '../config/schema.js';
import type { Gate } from '../gates/gate.js';
import type { Registration } from '../oidc/client-auth.js';
import { type Client, type Clients, createClients } from '../oidc/clients.js';
import { keyFetcher } from '../oidc/fetch-keys.js';
import type { KeySet } from '../oidc/key-set.js';
import type { Provider } from '../oidc/subject-token.js';
import { createRateLimit, type RateLimit } from '../roles/rate-limit.js';
import { type Context, liveConnection, liveSecret } from './context.js';
import { createResources, type UseResource } from './resources.js';

/**
 * The providers, clients and gates of the configuration as it is now. `apply` refills the collections in one
 * synchronous step, so whoever reads them at each request never sees half a change.
 */
export interface Registry {
  /** By issuer. Empty where no door takes tokens. */
  providers: ReadonlyMap<string, Provider>;
  clients: Clients;
  /** By id: the clients as they authenticate. */
  registrations: ReadonlyMap<string, Registration>;
  gates: ReadonlyMap<string, Gate>;
  rateOf(client: Client): RateLimit | undefined;
  /** Throws, and changes nothing, if a file that the settings name cannot be used. */
  apply(config: Config): void;
}

type FetchKeys = ReturnType<typeof keyFetcher>;

/** Absent where no door takes tokens, so that jose is not loaded. */
type OpenKeys = (context: Context, owner: string, fetchKeys: FetchKeys) => KeySet;

export function createRegistry(context: Context, openKeys?: OpenKeys): Registry {
  const resources = createResources(context);
  const providers = new Map<string, Provider>();
  const registrations = new Map<string, Registration>();
  const gates = new Map<string, Gate>();
  const rates = new WeakMap<Client, RateLimit>();
  let clients = createClients([]);

  function apply(config: Config): void {
    const next = resources.rebuild((use) => build(config, use));
    for (const takeEffect of next.keySwitches) takeEffect();
    clients = next.clients;
    refill(providers, next.providers);
    refill(registrations, next.registrations);
    refill(gates, next.gates);
  }

  function build(config: Config, use: UseResource) {
    const keySwitches: (() => void)[] = [];

    /** Known keys outlast a change in how their owner is reached, but not a change in where they are. */
    function keysOf(owner: string, settings: ProviderConfig | ClientConfig): KeySet | undefined {
      const { jwksUri, caFile, proxyUrl, allowHttp } = settings;
      const source = use(['key source', owner, jwksUri, caFile, proxyUrl, allowHttp], (own) => {
        const connection = liveConnection(own, owner, (read) => ({ peer: openPeer(settings, read) }));
        return keyFetcher(settings, () => connection.current.peer);
      });
      if (!openKeys) return undefined;
      const held = use(['keys', owner, jwksUri], (own) => holdKeys(own, owner, source, openKeys));
      keySwitches.push(() => held.switchTo(source));
      return held.keys;
    }

    function register(settings: ClientConfig): Registration {
      const { id, secret, secretFile, jwksUri, lookupsPerMinute } = settings;
      const [client, owner] = [clientOf(settings, config), `the client ${id}`];
      if (lookupsPerMinute) {
        const rate = () => createRateLimit(lookupsPerMinute, context.clock.monotonic);
        rates.set(client, use(['rate', client.provider, id, lookupsPerMinute], rate));
      }
      return {
        client,
        isSecret: use(['secret', id, secret, secretFile], (own) => liveSecret(own, owner, secret, secretFile)),
        keys: jwksUri && context.config.signing ? keysOf(owner, settings) : undefined,
      };
    }

    const registered = config.clients.map(register);
    const clients = createClients(registered.map(({ client }) => client));
    // Of several clients with one id, only one can have credentials. It comes last, so that it takes the id.
    const canAuthenticate = ({ client, isSecret, keys }: Registration) =>
      Number(Boolean(client.isPublic || isSecret || keys));
    const byId = new Map(
      registered.toSorted((a, b) => canAuthenticate(a) - canAuthenticate(b)).map((entry) => [entry.client.id, entry]),
    );

    const gateOf = (gate: GateConfig): Gate => ({
      ...gate,
      client: clients.find(gate.client, gate.provider ?? byId.get(gate.client)?.client.provider),
      audience: gate.audience ?? gate.client,
    });
    return {
      clients,
      registrations: byId,
      providers: new Map(
        config.providers.flatMap((provider) => {
          const keys = keysOf(`the provider ${provider.issuer}`, provider);
          return keys ? [[provider.issuer, { ...provider, keys }] as const] : [];
        }),
      ),
      gates: new Map(config.gateway?.gates.map((gate) => [gate.name, gateOf(gate)])),
      keySwitches,
    };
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

function holdKeys(context: Context, owner: string, first: FetchKeys, openKeys: OpenKeys) {
  let source = first;
  return {
    keys: openKeys(context, owner, () => source()),
    switchTo(next: FetchKeys) {
      source = next;
    },
  };
}

function clientOf(settings: ClientConfig, { providers }: Config): Client {
  const { id, origins, requireClaims, accessTokenAudience } = settings;
  return {
    id,
    provider: settings.provider ?? providers[0]?.issuer ?? '',
    fasIssuer: settings.fasIssuer ?? id,
    audiences: [id, ...settings.audiences],
    isPublic: settings.public,
    origins,
    requireClaims,
    accessTokenAudience,
  };
}

function refill<T>(map: Map<string, T>, entries: Map<string, T>): void {
  map.clear();
  for (const [key, value] of entries) map.set(key, value);
}
