import { readDocument } from '../config/document.js';
import { integer, section, text } from '../config/fields.js';
import { parseCertificates } from '../lib/files/pem.js';
import { readBytes } from '../lib/files/text.js';
import { createFileWatcher } from '../lib/files/watcher.js';
import { createScrubber } from '../lib/privacy/scrub.js';
import { EXAMPLE_PEOPLE } from '../simulator/example-people.js';
import { FAULT_DESCRIPTIONS } from '../simulator/faults.js';
import { behaviour, parsePeople } from '../simulator/people.js';
import { SIMULATOR_PORT, startSimulator } from '../simulator/simulator.js';
import { createLogger } from '../telemetry/logger.js';
import { readArguments, stopSignal } from './command.js';

export const help = `Usage: fas-claims simulate [OPTIONS]

Runs a simulator of BOSA's AttributeService. It verifies each query's signature and timestamp.

  --people FILE   People and their roles, in YAML; read again when it changes. Default: those that init writes
  --host HOST     Default: 127.0.0.1
  --port PORT     Default: ${SIMULATOR_PORT}
  --trust FILE    Accept only the certificates in this PEM file. Default: any
  --delay TIME    Answer this late, such as 3s
  --fault KIND    Fail every query with:
${Object.entries(FAULT_DESCRIPTIONS)
  .map(([kind, description]) => `                    ${kind.padEnd(14)}${description}`)
  .join('\n')}

While it runs, PUT /control with {"delay": "3s", "fault": "system"} or {} changes the last two.`;

const optionsSchema = section({
  people: text.optional(),
  host: text.default('127.0.0.1'),
  port: integer(0, 65_535).default(SIMULATOR_PORT),
  trust: text.optional(),
  ...behaviour.shape,
});

export async function run(args: string[]): Promise<void> {
  const names = Object.keys(optionsSchema.shape);
  const { values } = readArguments(args, Object.fromEntries(names.map((name) => [name, { type: 'string' } as const])));
  const options = readDocument(Buffer.from(JSON.stringify(values)), { name: 'The command', schema: optionsSchema });
  const { people: file, trust, delay, fault } = options;

  const logger = createLogger({ level: 'info', format: 'auto', scrubber: createScrubber() });
  const files = createFileWatcher({
    interval: 250,
    onReload: () => logger.info('The changed people file is in use.'),
    onFailure: (_, cause) => logger.warn('The changed people file cannot be used; the old one stays.', { cause }),
  });
  const people = files.live('people', (read) =>
    parsePeople(file ? read(file) : Buffer.from(EXAMPLE_PEOPLE), file ?? 'The example'),
  );
  const trusted = trust ? parseCertificates(readBytes(trust)) : [];

  const stopping = stopSignal();
  const simulator = await startSimulator(
    { people: () => people.current, trusted, behaviour: { delay, fault }, logger },
    options,
  );
  logger.info('Listening.', { url: simulator.url, people: people.current.size });
  await stopping;
  await simulator.stop();
}
