import type { Minter } from '../../oidc/mint.js';
import { createListener, type Listener } from '../http/listener.js';
import { serveHeads } from '../http/serving.js';
import type { Service } from '../service.js';
import { gatewayDoor } from './forward-auth.js';
import { createPasses } from './token-cache.js';

/** Enough for a token of 64 KB beside the cookies that hold it again, which some proxies pass on. */
const MAX_HEADER_SIZE = 256 * 1024;

/** The listener that serves the gates, and nothing else. */
export function createGateway(service: Service, minter: Minter, idleTimeout: number): Listener {
  const passes = createPasses(service.now);
  service.onStop(passes.stop);
  return createListener(serveHeads(gatewayDoor({ ...service, minter, passes })), {
    idleTimeout,
    tls: service.gatewayTls,
    maxHeaderSize: MAX_HEADER_SIZE,
    audit: { backlog: service.logger.backlog, covers: () => true },
  });
}
