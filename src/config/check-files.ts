import { requireRsa } from '../attribute-service/signature.js';
import { messageOf } from '../lib/errors.js';
import { parseCertificates, parseKeyPair, parsePrivateKey } from '../lib/files/pem.js';
import { parseMasterSecret, parseSecrets } from '../lib/files/secrets.js';
import { readBytes } from '../lib/files/text.js';
import { parseSigningKey } from '../oidc/signing-key.js';
import type { Draft, Report } from './draft.js';
import type { Path } from './problems.js';
import type { Config } from './schema.js';

/** Opens every file that the settings name, so that a bad one is reported with the other mistakes. */
export function checkFiles(config: Draft<Config>, report: Report): void {
  const { attributeService: fsb = {}, signing, providers = [], clients = [], cache, callout, debug } = config;

  function open<T>(path: Path, file: string | undefined, parse: (bytes: Buffer) => T): T | undefined {
    try {
      return file ? parse(readBytes(file)) : undefined;
    } catch (error) {
      return void report(path, messageOf(error));
    }
  }

  /** Gives the parser of the key that belongs to a certificate. */
  function keyOf(path: Path, certFile?: string, passphrase?: string) {
    const certificate = open(path, certFile, (bytes) => parseCertificates(bytes) && bytes);
    return (key: Buffer) =>
      certificate ? parseKeyPair(certificate, key, passphrase).privateKey : parsePrivateKey(key, passphrase);
  }

  function openShared(path: Path, section: { secretFile?: string; caFile?: string } = {}): void {
    open([...path, 'secretFile'], section.secretFile, parseSecrets);
    open([...path, 'caFile'], section.caFile, parseCertificates);
  }

  open(['secretFile'], config.secretFile, parseMasterSecret);

  const inFsb = (key: keyof typeof fsb) => ['attributeService', key];
  const passphrase = fsb.keyPassphrase ?? open(inFsb('keyPassphraseFile'), fsb.keyPassphraseFile, parseSecrets)?.[0];
  const parseFsbKey = keyOf(inFsb('certFile'), fsb.certFile, passphrase);
  open(inFsb('keyFile'), fsb.keyFile, (key) => requireRsa(parseFsbKey(key)));
  open(inFsb('clientKeyFile'), fsb.clientKeyFile, keyOf(inFsb('clientCertFile'), fsb.clientCertFile, passphrase));
  openShared(['attributeService'], fsb);

  for (const [name, tls] of Object.entries({
    'listen.tls': config.listen?.tls,
    'gateway.listen.tls': config.gateway?.listen?.tls,
  })) {
    const path = name.split('.');
    open([...path, 'keyFile'], tls?.keyFile, keyOf([...path, 'certFile'], tls?.certFile));
  }
  for (const [index, file] of signing?.keyFiles?.entries() ?? [])
    open(['signing', 'keyFiles', index], file, parseSigningKey);
  for (const [index, provider] of providers.entries()) openShared(['providers', index], provider);
  for (const [index, client] of clients.entries()) openShared(['clients', index], client);
  openShared(['callout'], callout);
  openShared(['debug', 'login'], debug?.login);
  open(['debug', 'tokenFile'], debug?.tokenFile, parseSecrets);
  open(['cache', 'redisPasswordFile'], cache?.redisPasswordFile, parseSecrets);
  open(['cache', 'redisCaFile'], cache?.redisCaFile, parseCertificates);
}
