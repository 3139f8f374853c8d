import type { Connection } from '../attribute-service/ask.js';
import { createSigner } from '../attribute-service/signature.js';
import { type KeyPair, parseCertificates, parseKeyPair } from '../lib/files/pem.js';
import { parseMasterSecret, parseSecrets } from '../lib/files/secrets.js';
import type { ReadFile } from '../lib/files/watcher.js';
import { createHttpClient, type HttpClient } from '../lib/net/http-client.js';
import type { RedisSettings } from '../roles/cache/redis.js';
import type { Config } from './schema.js';

// Turns settings that name files into keys, secrets and connections. `read` decides whether they follow their files.

export function openMasterSecret({ secret, secretFile }: Config, read: ReadFile): Buffer {
  return parseMasterSecret(secretFile ? read(secretFile) : Buffer.from(secret ?? ''));
}

/** Gives the secrets from a pair of settings such as `secret` and `secretFile`. The list is empty if neither is set. */
export function openSecrets(inline: string | undefined, file: string | undefined, read: ReadFile): string[] {
  if (file) return parseSecrets(read(file));
  return inline ? [inline] : [];
}

export function openHttpClient(
  settings: { caFile?: string; proxyUrl?: string },
  read: ReadFile,
  clientCertificate?: KeyPair,
): HttpClient {
  const { caFile, proxyUrl } = settings;
  return createHttpClient({ ca: caFile ? parseCertificates(read(caFile)) : undefined, proxyUrl, clientCertificate });
}

export interface FsbConnection extends Connection {
  keyPair: KeyPair;
  clientCertificate?: KeyPair;
}

type FsbSettings = Config['attributeService'];

export function openFsbConnection(settings: FsbSettings, read: ReadFile): FsbConnection {
  const { certFile, keyFile, clientCertFile, clientKeyFile, signatureAlgorithm, signToken } = settings;
  const keyPair = openFsbKeyPair(certFile, keyFile, settings, read);
  const signer = createSigner({ keyPair, algorithm: signatureAlgorithm, signToken });
  const clientCertificate =
    clientCertFile && clientKeyFile ? openFsbKeyPair(clientCertFile, clientKeyFile, settings, read) : undefined;
  const httpClient = openHttpClient(settings, read, clientCertificate);
  return { url: new URL(settings.url), signer, keyPair, httpClient, clientCertificate };
}

function openFsbKeyPair(certFile: string, keyFile: string, settings: FsbSettings, read: ReadFile): KeyPair {
  const [passphrase] = openSecrets(settings.keyPassphrase, settings.keyPassphraseFile, read);
  return parseKeyPair(read(certFile), read(keyFile), passphrase);
}

export function openRedisSettings(url: string, cache: Config['cache'], read: ReadFile): RedisSettings {
  const [password] = openSecrets(cache.redisPassword, cache.redisPasswordFile, read);
  return { url, password, ca: cache.redisCaFile ? parseCertificates(read(cache.redisCaFile)).map(String) : undefined };
}
