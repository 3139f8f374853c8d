import { openPeer } from '../../config/open-files.js';
import type { ClientConfig, ProviderConfig } from '../../config/schema.js';
import { messageOf } from '../../errors/errors.js';
import { readBytes } from '../../files/text.js';
import { keyFetcher } from '../../oidc/fetch-keys.js';
import { count } from '../phrases.js';

import { ok, type Result } from './finding.js';

export async function checkKeys(settings: ProviderConfig | ClientConfig, verdict: Result['verdict']): Promise<Result> {
  const peer = openPeer(settings, readBytes);
  try {
    const keys = (await keyFetcher(settings, () => peer)()).keys.filter(({ use = 'sig' }) => use === 'sig');
    if (keys.length === 0) throw new Error('the key set has no signing key');
    return ok(`${count(keys.length, 'signing key')}.`);
  } catch (error) {
    const advice =
      'Check that it runs, and its issuer or jwksUri. A private authority needs caFile, a closed network proxyUrl.';
    return { verdict, detail: `Its keys cannot be fetched: ${messageOf(error)}.`, advice };
  } finally {
    peer.close();
  }
}
