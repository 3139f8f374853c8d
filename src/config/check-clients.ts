import { type RawSetting, reportRepeats } from './raw-setting.js';
import { meantByGate } from './shared-ids.js';

const CREDENTIALS = ['secret', 'secretFile', 'jwksUri'];

interface ListedClient {
  setting: RawSetting;
  provider?: string;
  canAuthenticate: boolean;
}

type ClientsById = Map<string | undefined, ListedClient[]>;

/** Checks the clients and the gates against each other and against the providers. */
export function checkClientsAndGates(config: RawSetting): void {
  const issuers = config.at('providers').items.map((provider) => provider.at('issuer').text);
  const byId: ClientsById = new Map();
  for (const setting of config.at('clients').items) {
    checkClient(setting, issuers);
    const id = setting.at('id').text;
    const provider = issuers.length > 1 ? setting.at('provider').text : issuers[0];
    const client = { setting, provider, canAuthenticate: waysToAuthenticate(setting).length > 0 };
    byId.set(id, [...(byId.get(id) ?? []), client]);
  }

  const gates = config.at('gateway').at('gates').items;
  reportRepeats(gates.map((gate) => gate.at('name')));
  const withGate = new Set(gates.map((gate) => checkGate(gate, byId)));
  for (const sameId of byId.values()) checkSharedId(sameId, withGate);
}

function checkSharedId(sameId: ListedClient[], withGate: Set<ListedClient | undefined>): void {
  const providers = sameId.map(({ provider }) => provider);
  const repeats = sameId.filter(({ provider }, index) => providers.indexOf(provider) < index);
  for (const { setting } of repeats) setting.at('id').report('is listed twice; merge the two entries or remove one');
  if (repeats.length > 0) return;

  // A minted token names its client by id alone, so only one client of an id may get such tokens.
  const [, ...others] = sameId.filter((client) => client.canAuthenticate || withGate.has(client));
  const message =
    'is also the id of a client of another provider; only one of them may have credentials, be public or have a gate';
  for (const { setting } of others) setting.at('id').report(message);
}

function waysToAuthenticate(client: RawSetting): string[] {
  return [...CREDENTIALS.filter((key) => client.at(key).exists), ...(client.at('public').isTrue ? ['public'] : [])];
}

function checkClient(client: RawSetting, issuers: (string | undefined)[]): void {
  const provider = client.at('provider');
  if (provider.exists ? issuers.length > 0 && !issuers.includes(provider.text) : issuers.length > 1) {
    provider.report(`must be the exact issuer of one of the providers: ${issuers.filter(Boolean).join(', ')}`);
  }
  const [first, second] = waysToAuthenticate(client);
  if (second) client.at(second).report(`cannot stand beside ${first}; a client authenticates in one way`);
  if (client.at('origins').items.length > 0 && !client.at('public').couldBeTrue) {
    client.at('origins').report('is for browser applications, which can keep no secret; set public: true or remove it');
  }
}

/** Gives the gate's client. */
function checkGate(gate: RawSetting, byId: ClientsById): ListedClient | undefined {
  const [id, audience] = [gate.at('client').text, gate.at('audience').text];
  const sameId = byId.get(id) ?? [];
  const client = meantByGate(sameId, gate.at('provider').text);

  if (sameId.length === 0) {
    if (![...byId.values()].flat().some(({ setting }) => setting.at('id').couldBe(id)))
      gate.at('client').report('must be the id of one of the clients; add it there');
  } else if (!client) {
    const providers = sameId.map(({ provider }) => provider);
    gate.at('provider').report(`must say whose client this is: ${providers.join(' or ')}`);
  } else if (audience) {
    const allowed = [client.setting.at('id'), ...client.setting.at('audiences').items];
    if (!allowed.some((own) => own.couldBe(audience)))
      gate.at('audience').report("must be the client's id or one of its audiences; add it to the client's audiences");
  }
  return client;
}
