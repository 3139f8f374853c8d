import { openHttpClient } from '../../config/open-files.js';
import { messageOf } from '../../lib/errors.js';
import { readBytes } from '../../lib/files/text.js';
import { type KeyLocation, keyFetcher } from '../../oidc/fetch-keys.js';
import { sortKeys, whyNoKeys } from '../../oidc/usable-keys.js';
import { count } from '../phrases.js';
import { ok, type Result } from './finding.js';

const FETCH_ADVICE =
  'Check that it runs, and its issuer or jwksUri. A private authority needs caFile, a closed network proxyUrl.';
const KEY_ADVICE =
  'It must sign with, and publish the public half of, an RSA key of 2048 bits or more, a P-256, P-384 or P-521 key, ' +
  'or an Ed25519 key.';

/** Fetches and tries the keys as the service does. `verdict` is what a failure amounts to. */
export async function checkKeys(
  settings: KeyLocation & { caFile?: string; proxyUrl?: string },
  verdict: Result['verdict'],
): Promise<Result> {
  const httpClient = openHttpClient(settings, readBytes);
  try {
    const set = await keyFetcher(settings, () => httpClient)();
    const sorted = await sortKeys(set);
    const { usable, flaws } = sorted;
    if (usable.length === 0) {
      return { verdict, detail: `Its keys cannot be used: ${whyNoKeys(set, sorted)}.`, advice: KEY_ADVICE };
    }
    const found = `${count(usable.length, 'signing key')}.`;
    if (flaws.length === 0) return ok(found);
    const detail = `${found} A token under another of its keys would be refused (${flaws.slice(0, 3).join('; ')}).`;
    return { verdict: 'warning', detail, advice: KEY_ADVICE };
  } catch (error) {
    return { verdict, detail: `Its keys cannot be fetched: ${messageOf(error)}.`, advice: FETCH_ADVICE };
  } finally {
    httpClient.close();
  }
}
