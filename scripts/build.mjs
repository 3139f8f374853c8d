// Builds dist/. It is plain JavaScript and imports no package up front, because it also runs first in a fresh clone.
import { execSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const changedAt = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);

function installIfNeeded() {
  // During `prepare`, npm has usually installed already, though it has yet to write its own record of that.
  if (process.env.npm_lifecycle_event === 'prepare' && existsSync('node_modules/esbuild')) return;
  if (changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json')) return;
  console.error('Installing dependencies...');
  // The settings of an outer `npm install --global` or `npm pack --dry-run` must not reach this install.
  const flags = '--include=dev --ignore-scripts --global=false --dry-run=false --no-audit --no-fund --loglevel=error';
  execSync(`npm ci ${flags}`, { stdio: ['ignore', 2, 2] });
}

function isStale() {
  const filesIn = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
  const builtAt = changedAt('dist/sbom.cdx.json');
  return [...filesIn('src'), ...filesIn('scripts'), 'package.json', 'package-lock.json'].some(
    (path) => changedAt(path) > builtAt,
  );
}

installIfNeeded();
if (!process.argv.includes('--if-stale') || isStale()) await (await import('./bundle.mjs')).bundle();
