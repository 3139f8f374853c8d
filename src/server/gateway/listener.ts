import type { Minter } from '../../oidc/mint.js';
import { createListener, type Listener } from '../http/listener.js';
import type { Service } from '../service.js';
import { createGateway } from './forward-auth.js';
import { createTokenCache } from './token-cache.js';

/** Enough for a token of 64 KB beside the cookies that hold it again, which some proxies pass on. */
const MAX_HEADER_SIZE = 256 * 1024;

/** The listener that serves the gates, and nothing else. */
export function createGatewayListener(service: Service, minter: Minter, idleTimeout: number): Listener {
  const tokens = createTokenCache(service.now);
  service.onStop(tokens.stop);
  const options = { idleTimeout, tls: service.gatewayTls, maxHeaderSize: MAX_HEADER_SIZE };
  return createListener(createGateway({ ...service, minter, tokens }), service, options);
}
