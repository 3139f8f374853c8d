import type { Config } from '../../config/schema.js';
import { providerOfGate } from '../../config/shared-ids.js';
import { warningsAbout } from '../../config/warnings.js';
import { messageOf } from '../../lib/errors.js';
import { parseCertificates } from '../../lib/files/pem.js';
import { readBytes } from '../../lib/files/text.js';
import type { Scrubber } from '../../lib/privacy/scrub.js';
import { parseSigningKey } from '../../oidc/signing-key.js';
import { checkCertificates } from './certificates.js';
import { type Finding, ok, type Result } from './finding.js';
import { checkFsb } from './fsb.js';
import { checkGate } from './gates.js';
import { checkKeys } from './keys.js';
import { checkNames } from './names.js';
import { checkRedis } from './redis.js';
import { checkSignIn } from './sign-in.js';

/** Tests every key, certificate and connection of a configuration, all at once. */
export async function checkConnections(config: Config, scrubber: Scrubber): Promise<Finding[]> {
  const { signing, attributeService: fsb, listen, gateway, providers, clients, cache } = config;
  const findings: Promise<Finding>[] = [];
  function test(name: string, work: () => Result | Promise<Result>): void {
    const broken = (error: unknown): Result => ({ verdict: 'broken', detail: messageOf(error) });
    findings.push(
      Promise.resolve()
        .then(work)
        .catch(broken)
        .then((result) => ({ name, ...result })),
    );
  }

  for (const detail of warningsAbout(config)) test('config', () => ({ verdict: 'warning', detail }));
  for (const file of signing?.keyFiles ?? []) {
    test('signing key', () => {
      const { alg, kid } = parseSigningKey(readBytes(file));
      return ok(`${alg}, kid ${kid}.`);
    });
  }
  const certificates = {
    FSB: fsb.certFile,
    'TLS client': fsb.clientCertFile,
    listener: listen.tls?.certFile,
    gateway: gateway?.listen.tls?.certFile,
  };
  for (const [use, file] of Object.entries(certificates)) {
    if (file) test(`${use} certificate`, () => checkCertificates(parseCertificates(readBytes(file))));
  }
  // Only the callout needs no keys, so there a provider that cannot be reached breaks nothing.
  for (const provider of providers)
    test(`provider ${provider.issuer}`, () => checkKeys(provider, signing ? 'broken' : 'warning'));
  for (const client of clients) if (client.jwksUri) test(`client ${client.id}`, () => checkKeys(client, 'broken'));
  test('FSB', () => checkFsb(config));
  const { redisUrl } = cache;
  if (redisUrl) test('Redis', () => checkRedis(redisUrl, cache, scrubber));
  const namesFile = config.organizations?.namesFile;
  if (namesFile) test('organizations.namesFile', () => checkNames(namesFile));
  const login = config.debug?.login;
  if (login) test('debug.login', () => checkSignIn(login, scrubber));
  const connections = await Promise.all(findings);

  const gates = (gateway?.gates ?? []).map((gate) => {
    const provider = providerOfGate(gate, config);
    const needs = ['signing key', 'FSB certificate', 'gateway certificate', `provider ${provider}`, 'FSB'];
    return {
      name: `gate ${gate.name}`,
      ...checkGate(
        gate,
        connections.filter(({ name }) => needs.includes(name)),
      ),
    };
  });
  return [...connections, ...gates];
}
