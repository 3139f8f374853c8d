import type { Live } from '../lib/files/watcher.js';
import type { SigningKey } from './signing-key.js';

export interface OwnKeys {
  signer(): SigningKey;
  /** Every key under which a token may still be valid. */
  published(): SigningKey[];
}

/** A key whose file was replaced stays published until the last token that it signed has expired. */
export function createOwnKeys(keys: Live<[SigningKey, ...SigningKey[]]>, lifetime: number, now: () => number): OwnKeys {
  let retired: { key: SigningKey; until: number }[] = [];
  const stillValid = () => retired.filter(({ until }) => until > now());
  keys.onChange((_, [previousSigner]) => {
    retired = [...stillValid(), { key: previousSigner, until: now() + lifetime }];
  });

  return {
    signer: () => keys.current[0],
    published() {
      const all = [...keys.current, ...stillValid().map(({ key }) => key)];
      return [...new Map(all.map((key) => [key.kid, key])).values()];
    },
  };
}
