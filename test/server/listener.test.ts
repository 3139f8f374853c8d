import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { startRig } from '../support/rig.js';

test('each listener announces its own idle time, and closes a connection after it', async () => {
  const rig = await startRig({ config: { listen: { idleTimeout: '620s' }, management: { idleTimeout: '1s' } } });
  expect((await rig.get('/jwks.json')).headers.get('keep-alive')).toBe('timeout=620');

  const socket = connect(Number(new URL(rig.managementUrl).port), '127.0.0.1');
  socket.write('GET /livez HTTP/1.1\r\nHost: localhost\r\n\r\n');
  expect(String(await once(socket, 'data'))).toContain('Keep-Alive: timeout=1\r\n');
  await once(socket, 'close');
});
