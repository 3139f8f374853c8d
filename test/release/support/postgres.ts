import { chmod, mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { onCleanup } from '../../support/cleanup.js';
import { run, startDaemon } from '../../support/keycloak/process.js';
import { systemFile } from '../../support/tools.js';

/** Debian's PostgreSQL on loopback, with an empty database `postgres` that the user `postgres` may use. */
export async function startPostgres(port: number) {
  const versions = systemFile('/usr/lib/postgresql', 'postgresql');
  const [version = ''] = (await readdir(versions)).sort().reverse();
  const folder = await mkdtemp(join(tmpdir(), 'fas-claims-postgres-'));
  onCleanup(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  await chmod(folder, 0o777);

  // PostgreSQL refuses to run as root.
  const user = process.getuid?.() === 0 ? ['--reuid=postgres', '--regid=postgres', '--clear-groups'] : [];
  const command = (name: string) => [...user, join(versions, version, 'bin', name), '-D', join(folder, 'data')];
  await run('setpriv', [...command('initdb'), '--username=postgres', '--auth=trust', '--no-sync'], { cwd: folder });
  const settings = ['-p', `${port}`, '-h', '127.0.0.1', '-k', folder, '-F'];
  const server = startDaemon('setpriv', [...command('postgres'), ...settings], { cwd: folder });
  onCleanup(async () => {
    // Its workers are in process groups of their own, so it has to stop them itself.
    server.signal('SIGQUIT');
    await server.ended;
    await server.stop();
  });
  await vi.waitFor(() => expect(server.log()).toContain('ready to accept connections'), { timeout: 120_000 });
}
