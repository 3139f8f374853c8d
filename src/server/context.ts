import { openSecrets } from '../config/open-files.js';
import type { Config } from '../config/schema.js';
import { FasClaimsError } from '../lib/errors.js';
import { isInDate, type KeyPair } from '../lib/files/pem.js';
import { type SecretCheck, STRONG_SECRET_LENGTH, secretCheck } from '../lib/files/secrets.js';
import type { FileWatcher, Live, ReadFile } from '../lib/files/watcher.js';
import type { HttpClient } from '../lib/net/http-client.js';
import type { Keyring } from '../lib/privacy/keyring.js';
import type { Scrubber } from '../lib/privacy/scrub.js';
import type { Clock } from '../roles/clock.js';
import type { ChangeLog } from '../telemetry/changes.js';
import type { Logger } from '../telemetry/logger.js';
import type { Metrics } from '../telemetry/metrics.js';

/** The service's own waits, in milliseconds. They are no settings; tests shorten them. */
export const PACE = { filePoll: 2000, keyCooldown: 5000, keyRefresh: 300_000, circuitOpen: 5000 };

/** What every part is handed. */
export interface Context {
  /** As it was at start. The registry has the settings that change while the service runs. */
  config: Config;
  now(): number;
  /** `now` again, with a monotonic clock and timers, for the parts that measure durations. */
  clock: Clock;
  pace: typeof PACE;
  logger: Logger;
  scrubber: Scrubber;
  metrics: Metrics;
  changes: ChangeLog;
  keyring: Keyring;
  files: FileWatcher;
  onStop(stop: () => unknown): void;
}

/** A check against `liveSecrets`, where there are any. */
export function liveSecret(context: Context, name: string, inline?: string, file?: string): SecretCheck | undefined {
  if (!inline && !file) return undefined;
  const live = liveSecrets(context, name, inline, file);
  return (presented) => live.current.check(presented);
}

/** Follows a `secret` or `secretFile` pair, and keeps its secrets out of the log. */
export function liveSecrets(context: Context, name: string, inline?: string, file?: string) {
  const live = context.files.live<{ secrets: string[]; check: SecretCheck }>(name, (read, previous) => {
    const secrets = openSecrets(inline, file, read);
    const old = previous?.secrets ?? [];
    if (secrets.some((secret) => !old.includes(secret) && old.some((whole) => whole.startsWith(secret)))) {
      throw new FasClaimsError(
        'invalid_config',
        'the secret is the first part of the old one, so the file seems cut off',
      );
    }
    for (const secret of secrets) context.onStop(context.scrubber.hide(secret));
    if (secrets.some((secret) => secret.length < STRONG_SECRET_LENGTH)) {
      context.logger.warn(`The secret of ${name} is short enough to guess. Make a better one: openssl rand -hex 32`);
    }
    return { secrets, check: secretCheck(secrets) };
  });
  context.onStop(live.stop);
  return live;
}

/** Throws where a renewal would put a certificate that is out of date in the place of one that works. */
export function refuseOutOfDate({ now }: Context, next?: KeyPair, previous?: KeyPair): void {
  if (!next || !previous || isInDate(next.certificate, now()) || !isInDate(previous.certificate, now())) return;
  throw new FasClaimsError('invalid_config', 'the new certificate has expired or is not valid yet');
}

/** Something with connections that follows its files. The old connections close once their requests have ended. */
export function liveConnection<T extends { httpClient: HttpClient }>(
  context: Context,
  name: string,
  open: (read: ReadFile, previous?: T) => T,
): Live<T> {
  const live = context.files.live(name, open);
  live.onChange((_, previous) => previous.httpClient.close());
  context.onStop(live.stop);
  context.onStop(() => live.current.httpClient.close());
  return live;
}
