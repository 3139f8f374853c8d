import { once } from 'node:events';
import { connect } from 'node:tls';
import { expect, test } from 'vitest';
import { tlsTrust } from '../../../src/lib/net/trust.js';
import { certificateChain } from '../../support/authority.js';
import { serve } from '../../support/servers.js';

async function handshake(server, ca) {
  const { port } = await serve(() => {}, server);
  const socket = connect({ host: '127.0.0.1', port, ...tlsTrust(ca && [ca]) });
  return once(socket, 'secureConnect')
    .then(
      () => 'trusted',
      ({ code }) => code,
    )
    .finally(() => socket.destroy());
}

const chain = await certificateChain();

test.each(['root', 'issuing', 'leaf'])('the %s certificate alone is enough to trust a server', async (name) => {
  expect(await handshake(chain.server, chain[name])).toBe('trusted');
});

test('the issuing authority is enough for a server that does not send it', async () => {
  expect(await handshake({ ...chain.server, cert: chain.leaf }, chain.issuing)).toBe('trusted');
});

test("an issuing authority vouches for nothing else: not its sibling's servers, another host, or past its end", async () => {
  const [elsewhere, ended] = [
    await certificateChain({ address: '127.0.0.2' }),
    await certificateChain({ issuingDays: -1 }),
  ];
  expect(await handshake(chain.server, chain.sibling)).toBe('UNABLE_TO_GET_ISSUER_CERT_LOCALLY');
  expect(await handshake(chain.server, undefined)).toBe('UNABLE_TO_GET_ISSUER_CERT_LOCALLY');
  expect(await handshake(elsewhere.server, elsewhere.issuing)).toBe('ERR_TLS_CERT_ALTNAME_INVALID');
  expect(await handshake(ended.server, ended.issuing)).toBe('CERT_HAS_EXPIRED');
});
