import type { Config } from '../config/schema.js';
import { createAssertionCheck } from '../oidc/client-assertion.js';
import { type Authenticate, createAuthenticate } from '../oidc/client-auth.js';
import { createIntrospect, type Introspect } from '../oidc/introspect.js';
import { createKeySet, type KeySet, type KeySetOptions } from '../oidc/key-set.js';
import { createMinter, type Minter } from '../oidc/mint.js';
import { createOwnKeys, type OwnKeys } from '../oidc/own-keys.js';
import { parseSigningKey, type SigningKey } from '../oidc/signing-key.js';
import { createSubjectTokens, type SubjectTokens } from '../oidc/subject-token.js';
import { createUsedJtis } from '../oidc/used-jtis.js';
import type { SharedCache } from '../roles/cache/shared.js';
import type { Context } from './context.js';
import type { Registry } from './registry.js';

/** The parts behind the OAuth routes. */
interface Authority {
  issuer: string;
  keys: OwnKeys;
  authenticate: Authenticate;
  minter: Minter;
  introspect: Introspect;
}

export interface OidcParts {
  subjectTokens: SubjectTokens;
  /** Absent without `signing`. */
  authority?: Authority;
}

export function buildOidc(context: Context, registry: Registry, shared?: SharedCache): OidcParts {
  const { config, now } = context;
  const { issuer, signing } = config;
  return {
    subjectTokens: createSubjectTokens({ providers: registry.providers, ownIssuer: issuer, now }),
    authority: issuer && signing ? buildAuthority(context, { issuer, ...signing }, registry, shared) : undefined,
  };
}

function buildAuthority(
  context: Context,
  signing: { issuer: string } & NonNullable<Config['signing']>,
  registry: Registry,
  shared?: SharedCache,
): Authority {
  const { files, now } = context;
  const { issuer } = signing;
  const keyFiles = files.live('signing.keyFiles', (read) => {
    // The schema demands at least one.
    return signing.keyFiles.map((file) => parseSigningKey(read(file))) as [SigningKey, ...SigningKey[]];
  });
  const keys = createOwnKeys(keyFiles, signing.lifetime, now);

  const checkAssertion = createAssertionCheck({
    issuer,
    firstUse: createUsedJtis(now, shared?.markOnce),
    now,
  });

  return {
    issuer,
    keys,
    authenticate: createAuthenticate(registry.registrations, checkAssertion),
    minter: createMinter({ ...signing, keys, now }),
    introspect: createIntrospect(issuer, keys, now),
  };
}

export function openKeys(context: Context, owner: string, fetchKeys: KeySetOptions['fetchKeys']): KeySet {
  const { pace, logger, now } = context;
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
