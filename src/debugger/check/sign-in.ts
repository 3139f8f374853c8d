import { openHttpClient, openSecrets } from '../../config/open-files.js';
import type { LoginConfig } from '../../config/schema.js';
import { hasCode } from '../../lib/errors.js';
import { readBytes } from '../../lib/files/text.js';
import type { Scrubber } from '../../lib/privacy/scrub.js';
import { discoverProvider } from '../login/provider.js';
import { ok, type Result } from './finding.js';
import { checkKeys } from './keys.js';

/** Does all of a sign-in that needs no person: discovery, the client's secret and redirect URI, and the keys. */
export async function checkSignIn(settings: LoginConfig, scrubber: Scrubber): Promise<Result> {
  const [secret = ''] = openSecrets(settings.secret, settings.secretFile, readBytes);
  scrubber.hide(secret);
  const httpClient = openHttpClient(settings, readBytes);
  try {
    const provider = await discoverProvider(settings, { httpClient: () => httpClient, secret: () => secret });
    await provider.tryRegistration();
  } catch (error) {
    if (!hasCode(error, 'sign_in_unavailable')) throw error;
    return {
      verdict: 'broken',
      detail: `Its provider cannot be used: ${error.detail}.`,
      advice:
        `The provider needs a confidential client '${settings.clientId}' with the authorization code flow and the ` +
        `redirect URI ${settings.url}/callback. A private authority needs caFile, a closed network proxyUrl.`,
    };
  } finally {
    httpClient.close();
  }
  const keys = await checkKeys({ ...settings, issuer: settings.provider }, 'broken');
  if (keys.verdict !== 'ok') return keys;
  return ok(`The provider accepts the client and its secret. ${keys.detail} Only a real sign-in tests requireClaims.`);
}
