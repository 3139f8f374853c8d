import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../config/schema.js';
import { warningsAbout } from '../config/warnings.js';
import { VERSION } from '../lib/files/package.js';
import { isLoopback } from '../lib/net/address.js';
import { listen } from '../lib/net/listen.js';
import { EXPIRY_WARNING } from '../telemetry/health.js';
import { createApi } from './api.js';
import { requestListener } from './http/app.js';
import { createListener } from './http/listener.js';
import { keySetsOf } from './registry.js';
import type { Demo } from './routes/debug-page.js';
import { createManagement } from './routes/management.js';
import { createService, type Service, type ServiceOptions } from './service.js';

export interface RunningServer {
  url: string;
  managementUrl: string;
  /** Absent without `gateway`. */
  gatewayUrl?: string;
  service: Service;
  /** Answers every request in flight first. */
  stop(): Promise<void>;
}

/** What a request may take beyond its lookup: its body, and a fetch of keys. */
const DRAIN_MARGIN = 10_000;
/** A browser sends the debugger all cookies of its domain, which can pass Node's 16 KiB. */
const MAX_HEADER_SIZE = 64 * 1024;

export async function startServer(config: Config, options?: ServiceOptions & { demo?: Demo }): Promise<RunningServer> {
  const service = await createService(config, options);
  let ready = true;
  const api = createListener(await createApi(service, options?.demo), service, {
    idleTimeout: config.listen.idleTimeout,
    tls: service.listenerTls,
    maxHeaderSize: MAX_HEADER_SIZE,
  });
  const probes = { handle: requestListener(createManagement(service, () => ready)) };
  const management = createListener(probes, service, config.management);
  const gateway =
    config.gateway &&
    service.authority &&
    (await import('./gateway/listener.js')).createGatewayListener(
      service,
      service.authority.minter,
      config.gateway.listen.idleTimeout,
    );
  const listeners = gateway ? [api, gateway] : [api];

  async function close(): Promise<void> {
    await Promise.all(listeners.map(({ drain }) => drain(config.attributeService.timeout + DRAIN_MARGIN)));
    await Promise.all([management.drain(0), service.stop()]);
  }

  async function stop(): Promise<void> {
    ready = false;
    for (const { shed } of listeners) shed();
    await sleep(config.listen.shutdownDelay);
    await close();
  }

  try {
    const url = await listen(api.server, config.listen, 'listen');
    const gatewayUrl =
      gateway && config.gateway && (await listen(gateway.server, config.gateway.listen, 'gateway.listen'));
    const managementUrl = await listen(management.server, config.management, 'management');
    service.logger.info('Listening.', { url, managementUrl, gatewayUrl, version: VERSION });
    warnOfRisks(service);
    // In the background: the provider may be the Keycloak that waits for this sidecar to be ready.
    for (const keys of keySetsOf(service)) void keys.refresh();
    service.signIn?.start();
    return { url, managementUrl, gatewayUrl, service, stop };
  } catch (error) {
    await close();
    throw error;
  }
}

function warnOfRisks({ config, logger, vitals, now }: Service): void {
  const { issuer, signing, callout, debug } = config;
  for (const [setting, address] of Object.entries({
    listen: config.listen,
    'gateway.listen': config.gateway?.listen,
  })) {
    if (!address || address.tls || isLoopback(address.host)) continue;
    logger.warn(
      `The service is plain HTTP on an address other than loopback. Set ${setting}.tls, unless a mesh encrypts it.`,
    );
  }
  for (const warning of warningsAbout(config)) logger.warn(warning);
  if (issuer && !signing) logger.warn('issuer is set without signing, so no tokens are minted.');
  if (!signing && !callout && !debug)
    logger.warn('None of signing, callout and debug is set, so no route gives claims.');
  for (const [certificate, end] of Object.entries(vitals().certificates)) {
    if (end - now() > EXPIRY_WARNING) continue;
    logger.warn('A certificate has ended or ends within 30 days. Renew it.', {
      certificate,
      end: new Date(end).toISOString(),
    });
  }
}
