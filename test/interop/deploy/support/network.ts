import { freePort } from '../../../support/servers.js';

/** Two loopback addresses keep a pod's own address apart from its loopback, which the kubelet cannot reach. */
export const POD_ADDRESS = '127.0.0.1';
const POD_LOOPBACK = '127.0.0.2';

/** Gives a function that moves the addresses and ports in a text to this machine, and refuses any other host. */
export async function podNetwork(addresses: Record<string, string> = {}) {
  const ports = new Set<string>();
  while (ports.size < 4) ports.add(String(await freePort()));
  const [api, management, simulator, gateway] = ports;
  const moves = {
    ...addresses,
    '0.0.0.0': POD_ADDRESS,
    '127.0.0.1': POD_LOOPBACK,
    8470: api,
    8471: management,
    8472: simulator,
    8473: gateway,
  };
  const pattern = new RegExp(`\\b(?:${Object.keys(moves).join('|').replaceAll('.', '\\.')})\\b`, 'g');

  return (text: string | number) => {
    const moved = String(text).replace(pattern, (found) => moves[found]);
    const foreign = /\w+:\/\/(?!127\.0\.0\.[12]\b)\S+/.exec(moved);
    if (foreign) throw new Error(`Nothing stands in for ${foreign[0]}`);
    return moved;
  };
}
