import { openHttpClient } from '../config/open-files.js';
import type { LoginConfig } from '../config/schema.js';
import { createProviderLink } from '../debugger/login/connection.js';
import { operatorId } from '../debugger/login/operator.js';
import { discoverProvider } from '../debugger/login/provider.js';
import { createSignIn, type SignIn } from '../debugger/login/sign-in.js';
import { keyFetcher } from '../oidc/fetch-keys.js';
import { type Context, liveConnection, liveSecrets } from './context.js';
import { openKeys } from './oidc.js';

export interface RunningSignIn extends SignIn {
  /** Contacts the provider in the background. */
  start(): void;
  /** Why staff cannot sign in at present, for /health. */
  problem(): string | undefined;
}

export function buildSignIn(context: Context, settings: LoginConfig): RunningSignIn {
  const { keyring, scrubber, pace, logger, now } = context;
  const secrets = liveSecrets(context, 'debug.login', settings.secret, settings.secretFile);
  const connection = liveConnection(context, 'debug.login.caFile', (read) => ({
    httpClient: openHttpClient(settings, read),
  }));
  const access = { httpClient: () => connection.current.httpClient, secret: () => secrets.current.secrets[0] ?? '' };

  const fetchKeys = keyFetcher({ issuer: settings.provider, allowHttp: settings.allowHttp }, access.httpClient);
  const keys = openKeys(context, "the debugger's sign-in provider", fetchKeys);
  const link = createProviderLink({
    discover: () => discoverProvider(settings, access),
    cooldown: pace.keyCooldown,
    refreshEvery: pace.keyRefresh,
    logger,
  });
  context.onStop(link.stop);
  secrets.onChange(() => void link.examine());

  const idOf = (sub: string) => operatorId(sub, keyring, scrubber);
  return {
    ...createSignIn({ settings, link, keys, key: keyring.cookieKey, idOf, now }),
    start() {
      void link.examine();
      void keys.refresh();
    },
    problem() {
      const failure = link.failure ?? keys.failure;
      return failure && scrubber.text(`Staff cannot sign in to the debugger: ${failure.detail}.`);
    },
  };
}
