import { openPeer } from '../config/open-files.js';
import type { ClientConfig, Config, ProviderConfig } from '../config/schema.js';
import { createAssertionCheck } from '../oidc/client-assertion.js';
import { type Authenticate, createAuthenticate } from '../oidc/client-auth.js';
import type { Clients } from '../oidc/clients.js';
import { keyFetcher } from '../oidc/fetch-keys.js';
import { createIntrospect, type Introspect } from '../oidc/introspect.js';
import { createKeySet, type KeySet } from '../oidc/key-set.js';
import { createMinter, type Minter } from '../oidc/mint.js';
import { createOwnKeys, type OwnKeys } from '../oidc/own-keys.js';
import { createReplayGuard } from '../oidc/replay.js';
import { parseSigningKey, type SigningKey } from '../oidc/signing-key.js';
import { createSubjectTokens, type Provider, type SubjectTokens } from '../oidc/subject-token.js';
import type { SharedCache } from '../roles/cache/shared.js';
import { type Context, liveConnection, liveSecret } from './context.js';

/** The parts behind the OAuth routes. */
export interface Authority {
  issuer: string;
  keys: OwnKeys;
  authenticate: Authenticate;
  minter: Minter;
  introspect: Introspect;
  /** Of the clients that have a `jwksUri`. */
  clientKeys: { id: string; keys: KeySet }[];
}

export interface OidcParts {
  providers: Provider[];
  subjectTokens: SubjectTokens;
  /** Absent without `signing`. */
  authority?: Authority;
}

export function buildOidc(context: Context, clients: Clients, shared?: SharedCache): OidcParts {
  const { config, now } = context;
  const { issuer, signing } = config;
  const providers = config.providers.map((provider) => ({
    ...provider,
    keys: buildKeySet(context, `the provider ${provider.issuer}`, provider),
  }));
  return {
    providers,
    subjectTokens: createSubjectTokens({ providers, ownIssuer: issuer, now }),
    authority: issuer && signing ? buildAuthority(context, { issuer, ...signing }, clients, shared) : undefined,
  };
}

function buildAuthority(
  context: Context,
  signing: { issuer: string } & NonNullable<Config['signing']>,
  clients: Clients,
  shared?: SharedCache,
): Authority {
  const { config, files, now } = context;
  const { issuer } = signing;
  const keyFiles = files.live('signing.keyFiles', (read) => {
    // The schema demands at least one.
    return signing.keyFiles.map((file) => parseSigningKey(read(file))) as [SigningKey, ...SigningKey[]];
  });
  const keys = createOwnKeys(keyFiles, signing.lifetime, now);

  const registrations = config.clients.map((client) => ({
    client: clients.find(client.id),
    isSecret: liveSecret(context, `the client ${client.id}`, client.secret, client.secretFile),
    keys: client.jwksUri ? buildKeySet(context, `the client ${client.id}`, client) : undefined,
  }));
  const checkAssertion = createAssertionCheck({
    issuer,
    firstUse: createReplayGuard(now, shared?.markOnce),
    now,
  });

  return {
    issuer,
    keys,
    authenticate: createAuthenticate(registrations, checkAssertion),
    minter: createMinter({ ...signing, keys, now }),
    introspect: createIntrospect(issuer, keys, now),
    clientKeys: registrations.flatMap(({ client, keys }) => (keys ? [{ id: client.id, keys }] : [])),
  };
}

function buildKeySet(context: Context, owner: string, settings: ProviderConfig | ClientConfig): KeySet {
  const { pace, logger, now } = context;
  const connection = liveConnection(context, owner, (read) => ({ peer: openPeer(settings, read) }));
  const fetchKeys = keyFetcher(settings, () => connection.current.peer);
  const keys = createKeySet({
    owner,
    fetchKeys,
    cooldown: pace.keyCooldown,
    refreshEvery: pace.keyRefresh,
    logger,
    now,
  });
  context.onStop(keys.stop);
  return keys;
}
