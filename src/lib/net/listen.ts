import type { AddressInfo, Server } from 'node:net';
import { Server as TlsServer } from 'node:tls';
import { FasClaimsError, systemCodeOf } from '../errors.js';
import { originOf } from './address.js';

const FAILURES: Record<string, string> = {
  EADDRINUSE: 'the port is in use; stop the other program or choose another port',
  EACCES: 'this user may not open the port; choose one above 1023',
  EADDRNOTAVAIL: 'the address is not one of this machine; use 127.0.0.1 or 0.0.0.0',
  ENOTFOUND: 'the host name is unknown; use 127.0.0.1 or 0.0.0.0',
};

/** Starts listening and gives the server's URL. `setting` names the address in an error. */
export function listen(server: Server, address: { host: string; port: number }, setting: string): Promise<string> {
  const { host, port } = address;
  return new Promise((resolve, reject) => {
    server.once('error', (cause) => {
      const why = FAILURES[systemCodeOf(cause) ?? ''] ?? cause.message;
      reject(new FasClaimsError('invalid_config', `${setting}: cannot listen on ${host}:${port}: ${why}`, { cause }));
    });
    server.listen({ host, port, backlog: 4096 }, () => {
      resolve(originOf(server instanceof TlsServer ? 'https' : 'http', host, (server.address() as AddressInfo).port));
    });
  });
}
