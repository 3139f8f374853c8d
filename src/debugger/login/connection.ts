import { asFasClaimsError, type FasClaimsError } from '../../lib/errors.js';
import type { Logger } from '../../telemetry/logger.js';
import type { StaffProvider } from './provider.js';

export interface LinkOptions {
  discover(): Promise<StaffProvider>;
  /** The pause after a failed discovery. */
  cooldown: number;
  refreshEvery: number;
  logger: Logger;
}

/** Keeps the provider's description up to date in the background, and knows whether a sign-in would work. */
export interface ProviderLink {
  /** The last description, or a new one if there is none yet. */
  provider(): Promise<StaffProvider>;
  readonly known: StaffProvider | undefined;
  /** Examines the provider and the client's registration now, and from then on by itself. Never rejects. */
  examine(): Promise<void>;
  readonly failure: FasClaimsError | undefined;
  stop(): void;
}

/** Each try of a refused registration is an error in the provider's own log, so it waits this many cooldowns. */
const REFUSED_COOLDOWNS = 12;

export function createProviderLink({ discover, cooldown, refreshEvery, logger }: LinkOptions): ProviderLink {
  let known: StaffProvider | undefined;
  let failure: FasClaimsError | undefined;
  let isRegistrationProven = false;
  let running: Promise<void> | undefined;
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;

  async function examineOnce(): Promise<void> {
    let pause = cooldown;
    try {
      known = await discover();
      pause = cooldown * REFUSED_COOLDOWNS;
      if (!isRegistrationProven) await known.tryRegistration();
      isRegistrationProven = true;
      pause = refreshEvery;
      if (failure) logger.info("The debugger's sign-in works again.");
      failure = undefined;
    } catch (thrown) {
      const error = asFasClaimsError(thrown);
      if (error.detail !== failure?.detail && !stopped) logger.warn(error.message, { detail: error.detail });
      failure = error;
    }
    running = undefined;
    clearTimeout(timer);
    if (!stopped) timer = setTimeout(refresh, pause).unref();
  }

  function refresh(): Promise<void> {
    running ??= examineOnce();
    return running;
  }

  return {
    async provider() {
      await (known ? running : refresh());
      if (!known) throw failure;
      return known;
    },
    async examine() {
      // An examination that is under way may have used the secret from before a change.
      await running;
      isRegistrationProven = false;
      return refresh();
    },
    get known() {
      return known;
    },
    get failure() {
      return failure;
    },
    stop() {
      stopped = true;
      clearTimeout(timer);
    },
  };
}
