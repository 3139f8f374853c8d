import { isDeepStrictEqual } from 'node:util';
import type { Config } from './schema.js';

// Compares two configurations. It names settings and never gives their values, since those can be secrets.

const FOLLOWED = ['$schema', 'clients', 'providers', 'gateway.gates', 'log.level'];
const MAX_LISTED = 50;

/** What differs among the settings that change while the service runs, such as `client portal: added`. */
export function describeChanges(before: Config, after: Config): string[] {
  const clientsOf = ({ clients, providers }: Config) =>
    clients.map(
      ({ provider = providers[0]?.issuer, ...client }) => [`client ${client.id} of ${provider}`, client] as const,
    );
  const entriesOf = (config: Config) =>
    new Map<string, object>([
      ...config.providers.map((provider) => [`provider ${provider.issuer}`, provider] as const),
      ...clientsOf(config),
      ...(config.gateway?.gates ?? []).map((gate) => [`gate ${gate.name}`, gate] as const),
      ['log', { level: config.log.level }],
    ]);
  const [old, now] = [entriesOf(before), entriesOf(after)];

  const changes = [...new Set([...old.keys(), ...now.keys()])].flatMap((name) => {
    if (!old.has(name)) return `${name}: added`;
    if (!now.has(name)) return `${name}: removed`;
    const settings = differences(old.get(name), now.get(name));
    return settings.length > 0 ? `${name}: changed ${settings.join(', ')}` : [];
  });
  return changes.length > MAX_LISTED
    ? [...changes.slice(0, MAX_LISTED), `and ${changes.length - MAX_LISTED} more`]
    : changes;
}

export function settingsNeedingRestart(running: Config, inFile: Config): string[] {
  return (
    differences(running, inFile)
      .filter((setting) => !FOLLOWED.includes(setting))
      // Without its section the gates end at once, and only the port stays open.
      .map((setting) => (setting === 'gateway' && running.gateway ? 'gateway.listen' : setting))
  );
}

function differences(a: unknown, b: unknown, path: string[] = []): string[] {
  if (!isSection(a) || !isSection(b)) return isDeepStrictEqual(a, b) ? [] : [path.join('.')];
  return Object.keys({ ...a, ...b }).flatMap((key) => differences(a[key], b[key], [...path, key]));
}

function isSection(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
