import { MAX_RESPONSE_BYTES, transportFailure } from '../../attribute-service/faults.js';
import { openFsbPeer } from '../../config/open-files.js';
import type { Config } from '../../config/schema.js';
import { readBytes } from '../../files/text.js';
import { connectionAdvice } from '../fsb-advice.js';

import { ok, type Result } from './finding.js';

/** A GET proves the network, the proxy and TLS. Only a query about someone could prove that FSB accepts our signature. */
export async function checkFsb(settings: Config['attributeService']): Promise<Result> {
  const { peer } = openFsbPeer(settings, readBytes);
  const url = new URL(settings.url);
  try {
    const { status, contentType = '' } = await peer.send({
      url,
      headers: {},
      timeout: settings.timeout,
      maxBytes: MAX_RESPONSE_BYTES,
    });
    const detail = `${url.origin} answers a GET with HTTP ${status}`;
    if (status >= 502)
      return {
        verdict: 'broken',
        detail: `${detail}.`,
        advice: 'FSB or a proxy before it is down. If it lasts, tell BOSA.',
      };
    // A SOAP endpoint answers a GET with a page about itself, a refusal of the method, or a fault.
    if (!(status < 300 || [400, 405, 415].includes(status) || (status === 500 && contentType.includes('xml')))) {
      return {
        verdict: 'warning',
        detail: `${detail}.`,
        advice: 'Check attributeService.url and your access, then try `fas-claims lookup`.',
      };
    }
    return ok(`${detail}. Nobody was asked about; \`fas-claims lookup\` shows whether FSB accepts the certificate.`);
  } catch (thrown) {
    const error = transportFailure(thrown);
    return {
      verdict: 'broken',
      detail: `${url.origin}: ${error.message} ${error.detail}`,
      advice: connectionAdvice(error),
    };
  } finally {
    peer.close();
  }
}
