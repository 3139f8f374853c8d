import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { CACHE } from '../rig/keycloak/maven.js';

/** The path of a system tool. A missing one fails the test, and names its package. */
export function tool(name: string, debianPackage = name) {
  const path = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (!path) throw new Error(`This test needs ${name}. Install it: apt-get install ${debianPackage}`);
  return path;
}

/** Installs a PyPI package into an environment of its own, once, and gives the path of one of its commands. */
export function pythonTool(requirement: string, command: string) {
  const environment = join(CACHE, 'python', requirement.replace(/\W+/g, '-'));
  const done = join(environment, 'installed');
  if (!existsSync(done)) {
    execFileSync(tool('python3', 'python3-venv'), ['-m', 'venv', '--clear', environment]);
    execFileSync(join(environment, 'bin/pip'), ['install', '--quiet', requirement]);
    execFileSync('touch', [done]);
  }
  return join(environment, 'bin', command);
}

/** The path of a file from a system package. A missing one fails the test, and names its package. */
export function systemFile(path: string, debianPackage: string) {
  if (!existsSync(path)) throw new Error(`This test needs ${path}. Install it: apt-get install ${debianPackage}`);
  return path;
}
