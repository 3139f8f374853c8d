import { openHttpClient } from '../config/open-files.js';
import type { LoginConfig } from '../config/schema.js';
import { operatorId } from '../debugger/login/operator.js';
import { discoverProvider, type StaffProvider } from '../debugger/login/provider.js';
import { createSignIn, type SignIn } from '../debugger/login/sign-in.js';
import { asFasClaimsError, type FasClaimsError } from '../lib/errors.js';
import { keyFetcher } from '../oidc/fetch-keys.js';
import { type Context, liveConnection, liveSecrets } from './context.js';
import { openKeys } from './oidc.js';

export interface RunningSignIn extends SignIn {
  /** Fetches the provider's keys in the background. */
  start(): void;
  /** For /health: why the provider's keys cannot be fetched, or why the last sign-in could not use the provider. */
  problem(): string | undefined;
}

/** Without further sign-ins, nothing else would end the report of a failed one. */
const FAILURE_REPORTED_FOR = 15 * 60_000;

export function buildSignIn(context: Context, settings: LoginConfig): RunningSignIn {
  const { keyring, scrubber, clock, now } = context;
  const secrets = liveSecrets(context, 'debug.login', settings.secret, settings.secretFile);
  const connection = liveConnection(context, 'debug.login.caFile', (read) => ({
    httpClient: openHttpClient(settings, read),
  }));
  const access = { httpClient: () => connection.current.httpClient, secret: () => secrets.current.secrets[0] ?? '' };

  const fetchKeys = keyFetcher({ issuer: settings.provider, allowHttp: settings.allowHttp }, access.httpClient);
  let described: StaffProvider | undefined;
  // The provider's description is renewed with its keys, and like them it stays in use through an outage.
  const keys = openKeys(context, "the debugger's sign-in provider", async () => {
    described = await discoverProvider(settings, access).catch((error: unknown) => {
      throw new Error(asFasClaimsError(error).detail);
    });
    return fetchKeys();
  });

  let last: { failure?: FasClaimsError; at: number } | undefined;
  const remember = (failure?: FasClaimsError) => {
    last = { failure, at: clock.monotonic() };
  };
  secrets.onChange(() => remember());

  const idOf = (sub: string) => operatorId(sub, keyring, scrubber);
  return {
    ...createSignIn({
      settings,
      described: () => described,
      onRedeemed: remember,
      keys,
      key: keyring.cookieKey,
      idOf,
      now,
    }),
    start: () => void keys.refresh(),
    problem() {
      const failure =
        keys.failure ?? (last && clock.monotonic() - last.at < FAILURE_REPORTED_FOR ? last.failure : undefined);
      return failure && scrubber.text(`Staff cannot sign in to the debugger: ${failure.detail}.`);
    },
  };
}
