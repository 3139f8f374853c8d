import { type RawSetting, reportRepeats } from './raw-setting.js';

/** Checks what gates need of the other settings. */
export function checkGates(config: RawSetting): void {
  const gates = config.at('gateway').at('gates').items;
  const clients = config.at('clients').items;
  reportRepeats(gates.map((gate) => gate.at('name')));

  for (const gate of gates) {
    const [id, audience] = [gate.at('client').text, gate.at('audience').text];
    const client = clients.find((candidate) => candidate.at('id').text === id);
    if (!client) {
      gate.at('client').report('must be the id of one of the clients; add it there');
    } else if (audience && audience !== id && !client.at('audiences').items.some(({ text }) => text === audience)) {
      gate.at('audience').report("must be the client's id or one of its audiences; add it to the client's audiences");
    }
  }
}
