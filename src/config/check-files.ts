import { resolve } from 'node:path';
import { requireRsa } from '../attribute-service/signature.js';
import { parseCertificates, parseKeyPair, parsePrivateKey } from '../lib/files/pem.js';
import { parseMasterSecret, parseSecrets } from '../lib/files/secrets.js';
import { readBytes } from '../lib/files/text.js';
import { parseSigningKey } from '../oidc/signing-key.js';
import type { RawSetting } from './raw-setting.js';

/** Opens every file that the settings name, so that a bad one is reported with the other mistakes. */
export function checkFiles(config: RawSetting, folder: string): void {
  function open<T>(setting: RawSetting, parse: (bytes: Buffer) => T): T | undefined {
    const path = setting.text;
    return path ? setting.attempt(() => parse(readBytes(resolve(folder, path)))) : undefined;
  }

  function openPair(section: RawSetting, certKey: string, keyKey: string, passphrase?: string) {
    const certificate = open(section.at(certKey), (bytes) => parseCertificates(bytes) && bytes);
    return open(section.at(keyKey), (key) => {
      return certificate ? parseKeyPair(certificate, key, passphrase).privateKey : parsePrivateKey(key, passphrase);
    });
  }

  open(config.at('secretFile'), parseMasterSecret);

  const fsb = config.at('attributeService');
  const passphrase = fsb.at('keyPassphrase').text ?? open(fsb.at('keyPassphraseFile'), parseSecrets)?.[0];
  const fsbKey = openPair(fsb, 'certFile', 'keyFile', passphrase);
  if (fsbKey) fsb.at('keyFile').attempt(() => requireRsa(fsbKey));
  openPair(fsb, 'clientCertFile', 'clientKeyFile', passphrase);
  for (const owner of [config, config.at('gateway')]) openPair(owner.at('listen').at('tls'), 'certFile', 'keyFile');

  const clients = config.at('clients').items;
  const login = config.at('debug').at('login');
  for (const key of config.at('signing').at('keyFiles').items) open(key, parseSigningKey);
  for (const httpClient of [fsb, ...config.at('providers').items, ...clients, login])
    open(httpClient.at('caFile'), parseCertificates);
  for (const owner of [...clients, config.at('callout'), login]) open(owner.at('secretFile'), parseSecrets);
  open(config.at('debug').at('tokenFile'), parseSecrets);
  open(config.at('cache').at('redisPasswordFile'), parseSecrets);
  open(config.at('cache').at('redisCaFile'), parseCertificates);
}
