import type { X509Certificate } from 'node:crypto';
import { MAX_RESPONSE_BYTES, transportFailure } from '../../attribute-service/faults.js';
import { openFsbPeer, openPeer, openRedisSettings } from '../../config/open-files.js';
import type { ClientConfig, Config, ProviderConfig } from '../../config/schema.js';
import { asFasClaimsError, messageOf } from '../../errors/errors.js';
import { expiresAt, isInDate, parseCertificates } from '../../files/pem.js';
import { readBytes } from '../../files/text.js';
import { keyFetcher } from '../../oidc/fetch-keys.js';
import { parseSigningKey } from '../../oidc/signing-key.js';
import type { Scrubber } from '../../privacy/scrub.js';
import { connectRedis } from '../../roles/cache/redis.js';
import { EXPIRY_WARNING } from '../../telemetry/health.js';
import { createLogger } from '../../telemetry/logger.js';
import { connectionAdvice, nameOf } from '../fsb-advice.js';
import { count, span } from '../phrases.js';

export interface Finding {
  verdict: 'ok' | 'warning' | 'broken';
  link: string;
  detail: string;
  advice?: string;
}

type Result = Omit<Finding, 'link'>;
const ok = (detail: string): Result => ({ verdict: 'ok', detail });

/** Tests every link of a configuration, all at once. */
export function checkLinks(config: Config, scrubber: Scrubber): Promise<Finding[]> {
  const { signing, attributeService: fsb, listen, providers, clients, cache } = config;
  const findings: Promise<Finding>[] = [];
  function test(link: string, work: () => Result | Promise<Result>): void {
    const broken = (error: unknown): Result => ({ verdict: 'broken', detail: messageOf(error) });
    findings.push(
      Promise.resolve()
        .then(work)
        .catch(broken)
        .then((result) => ({ link, ...result })),
    );
  }

  for (const file of signing?.keyFiles ?? []) {
    test('signing key', () => {
      const { alg, kid } = parseSigningKey(readBytes(file));
      return ok(`${alg}, kid ${kid}.`);
    });
  }
  const certificates = { FSB: fsb.certFile, 'TLS client': fsb.clientCertFile, listener: listen.tls?.certFile };
  for (const [use, file] of Object.entries(certificates)) {
    if (file) test(`${use} certificate`, () => checkCertificates(parseCertificates(readBytes(file))));
  }
  // Only the callout needs no keys, so there a provider that cannot be reached breaks nothing.
  for (const provider of providers)
    test(`provider ${provider.issuer}`, () => checkKeys(provider, signing ? 'broken' : 'warning'));
  for (const client of clients) if (client.jwksUri) test(`client ${client.id}`, () => checkKeys(client, 'broken'));
  test('FSB', () => checkFsb(fsb));
  const { redisUrl } = cache;
  if (redisUrl) test('Redis', () => checkRedis(redisUrl, cache, scrubber));
  return Promise.all(findings);
}

/** Judges a chain by the certificate that ends first. */
function checkCertificates(chain: X509Certificate[]): Result {
  const certificate = chain.reduce((first, other) => (expiresAt(other) < expiresAt(first) ? other : first));
  const left = expiresAt(certificate) - Date.now();
  const name = nameOf(certificate);
  const advice = 'Renew it, register it with BOSA if it is for FSB, and replace the files; no restart is needed.';
  if (left <= 0) return { verdict: 'broken', detail: `${name}: it expired ${span(left)} ago.`, advice };
  if (!isInDate(certificate, Date.now())) {
    return {
      verdict: 'broken',
      detail: `${name}: it is not valid yet.`,
      advice: "Keep the old one until then, or correct this machine's clock.",
    };
  }
  const detail = `${name}: ${count(Math.round(left / 86_400_000), 'day')} left.`;
  return left <= EXPIRY_WARNING ? { verdict: 'warning', detail, advice } : ok(detail);
}

async function checkKeys(settings: ProviderConfig | ClientConfig, verdict: Result['verdict']): Promise<Result> {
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

/** A GET proves the network, the proxy and TLS. Only a query about someone could prove that FSB accepts our signature. */
async function checkFsb(settings: Config['attributeService']): Promise<Result> {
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

async function checkRedis(url: string, cache: Config['cache'], scrubber: Scrubber): Promise<Result> {
  const settings = openRedisSettings(url, cache, readBytes);
  if (settings.password) scrubber.hide(settings.password);
  const redis = connectRedis(() => settings, createLogger({ level: 'silent', format: 'json', scrubber }));
  try {
    await redis.settled;
    // A script, a write and a message, as the cache needs them.
    const probe = "redis.call('SET', KEYS[1], '', 'PX', 1000); redis.call('PUBLISH', KEYS[1], '')";
    await redis.run((client) => client.eval(probe, 1, 'fas-claims:check'), 2000);
    return ok(`${new URL(url).host} answers, and takes writes.`);
  } catch (error) {
    const advice =
      'Check cache.redisUrl, the password and redisCaFile. The user needs the keys and channels fas-claims:*.';
    return { verdict: 'broken', detail: `${new URL(url).host}: ${asFasClaimsError(error).detail}`, advice };
  } finally {
    redis.close();
  }
}
