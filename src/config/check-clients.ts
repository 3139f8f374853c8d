import { couldBe, type Draft, type Report, reportRepeats } from './draft.js';
import type { ClientConfig, Config, GateConfig } from './schema.js';
import { canAuthenticate, meantByGate, waysToAuthenticate } from './shared-ids.js';

interface ListedClient {
  settings: Draft<ClientConfig>;
  provider?: string;
  canAuthenticate: boolean;
}

/** Checks the clients and the gates against each other and against the providers. */
export function checkClientsAndGates({ providers = [], clients = [], gateway }: Draft<Config>, report: Report): void {
  const issuers = providers.map(({ issuer }) => issuer);
  const listed = clients.map((settings, index): ListedClient => {
    checkClient(settings, issuers, (path, message) => report(['clients', index, ...path], message));
    const provider = issuers.length > 1 ? settings.provider : issuers[0];
    return { settings, provider, canAuthenticate: canAuthenticate(settings) };
  });
  const identities = listed.map(({ settings: { id }, provider }) => id && JSON.stringify([id, provider]));
  reportRepeats(identities, (index) => ['clients', index, 'id'], report);

  const gates = gateway?.gates ?? [];
  reportRepeats(
    gates.map(({ name }) => name),
    (index) => ['gateway', 'gates', index, 'name'],
    report,
  );
  const withGate = new Set(
    gates.map((gate, index) =>
      checkGate(gate, listed, (path, message) => report(['gateway', 'gates', index, ...path], message)),
    ),
  );

  // A minted token names its client by id alone, so only one client of an id may get such tokens.
  reportRepeats(
    listed.map((client) => (client.canAuthenticate || withGate.has(client) ? client.settings.id : undefined)),
    (index) => ['clients', index, 'id'],
    report,
    'is also the id of a client of another provider; only one of them may have credentials, be public or have a gate',
  );
}

function checkClient(client: Draft<ClientConfig>, issuers: (string | undefined)[], report: Report): void {
  const { provider, origins = [] } = client;
  if (provider === undefined ? issuers.length > 1 : issuers.length > 0 && !issuers.includes(provider)) {
    report(['provider'], `must be the exact issuer of one of the providers: ${issuers.filter(Boolean).join(', ')}`);
  }
  const [first, second] = waysToAuthenticate(client);
  if (second) report([second], `cannot stand beside ${first}; a client authenticates in one way`);
  if (origins.length > 0 && !couldBe(client.public, true)) {
    report(['origins'], 'is for browser applications, which can keep no secret; set public: true or remove it');
  }
}

/** Gives the gate's client. */
function checkGate(gate: Draft<GateConfig>, clients: ListedClient[], report: Report): ListedClient | undefined {
  const sameId = clients.filter(({ settings }) => settings.id === gate.client);
  const client = meantByGate(sameId, gate.provider);

  if (sameId.length === 0) {
    if (!clients.some(({ settings }) => couldBe(settings.id, gate.client)))
      report(['client'], 'must be the id of one of the clients; add it there');
  } else if (!client) {
    report(['provider'], `must say whose client this is: ${sameId.map(({ provider }) => provider).join(' or ')}`);
  } else if (gate.audience) {
    const { id, audiences = [] } = client.settings;
    if (![id, ...audiences].some((own) => couldBe(own, gate.audience)))
      report(['audience'], "must be the client's id or one of its audiences; add it to the client's audiences");
  }
  return client;
}
