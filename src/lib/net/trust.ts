import type { X509Certificate } from 'node:crypto';
import type { ConnectionOptions } from 'node:tls';

/**
 * The options of `node:tls` with which every server's certificate is checked. `ca` takes the place of Node's built-in
 * authorities. As with curl, it may hold just the issuing authority, where Node by itself would demand the root.
 */
export function tlsTrust(ca?: (X509Certificate | string)[]): ConnectionOptions {
  // Stated here, so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn off the one thing that authenticates an answer.
  const always = { rejectUnauthorized: true };
  return ca ? { ...always, ca: ca.map(String), allowPartialTrustChain: true } : always;
}
