import { type RawSetting, reportRepeats } from './raw-setting.js';

const CREDENTIALS = ['secret', 'secretFile', 'jwksUri'];

/** Checks the clients and the gates against each other and against the providers. */
export function checkClientsAndGates(config: RawSetting): void {
  const issuers = config.at('providers').items.map((provider) => provider.at('issuer').text);
  const clients = config.at('clients').items;
  const byId = new Map<string | undefined, RawSetting[]>();
  for (const client of clients) {
    checkClient(client, issuers);
    const id = client.at('id').text;
    byId.set(id, [...(byId.get(id) ?? []), client]);
  }

  const providerOf = (client: RawSetting) => (issuers.length > 1 ? client.at('provider').text : issuers[0]);
  const gates = config.at('gateway').at('gates').items;
  reportRepeats(gates.map((gate) => gate.at('name')));
  const withGate = new Set(gates.map((gate) => checkGate(gate, clients, providerOf)));

  for (const namesakes of byId.values()) {
    const providers = namesakes.map(providerOf);
    for (const [index, client] of namesakes.entries()) {
      if (providers.indexOf(providerOf(client)) < index)
        client.at('id').report('is listed twice; merge the two entries or remove one');
    }
    // A minted token names its client by id alone, so only one client of an id may get such tokens.
    const [, ...others] = namesakes.filter((client) => waysToAuthenticate(client).length > 0 || withGate.has(client));
    if (new Set(providers).size < providers.length) continue;
    for (const client of others) {
      client
        .at('id')
        .report(
          'is also the id of a client of another provider; only one of them may have credentials, be public or have a gate',
        );
    }
  }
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
function checkGate(gate: RawSetting, clients: RawSetting[], providerOf: (client: RawSetting) => string | undefined) {
  const [id, provider, audience] = [gate.at('client').text, gate.at('provider').text, gate.at('audience').text];
  const namesakes = clients.filter((candidate) => candidate.at('id').text === id);
  const client = provider
    ? namesakes.find((candidate) => providerOf(candidate) === provider)
    : namesakes.find((candidate) => namesakes.length === 1 || waysToAuthenticate(candidate).length > 0);

  if (namesakes.length === 0) {
    if (!clients.some((candidate) => candidate.at('id').couldBe(id)))
      gate.at('client').report('must be the id of one of the clients; add it there');
  } else if (!client) {
    gate.at('provider').report(`must say whose client this is: ${namesakes.map(providerOf).join(' or ')}`);
  } else if (audience && ![client.at('id'), ...client.at('audiences').items].some((own) => own.couldBe(audience))) {
    gate.at('audience').report("must be the client's id or one of its audiences; add it to the client's audiences");
  }
  return client;
}
