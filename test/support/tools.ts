import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { CACHE } from './keycloak/maven.js';

/** The path of a system tool. A missing one fails the test, and names its package. */
export function tool(name: string, debianPackage = name) {
  const path = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (!path) throw new Error(`This test needs ${name}. Install it: apt-get install ${debianPackage}`);
  return path;
}

/**
 * Installs PyPI packages into an environment of their own, once, and gives the path of one of its commands.
 * `requirements` has the lines of a requirements file, so a line may pin its package's hash.
 */
export function pythonTool(requirements: string, command: string) {
  const environment = join(CACHE, 'python', requirements.replace(/\W+/g, '-'));
  const done = join(environment, 'installed');
  if (!existsSync(done)) {
    execFileSync(tool('python3', 'python3-venv'), ['-m', 'venv', '--clear', environment]);
    const list = join(environment, 'requirements.txt');
    writeFileSync(list, requirements);
    execFileSync(join(environment, 'bin/pip'), ['install', '--quiet', '--requirement', list]);
    writeFileSync(done, '');
  }
  return join(environment, 'bin', command);
}

/** Builds a Go command, given as `PACKAGE@VERSION`, into the cache, once, and gives its path. */
export function goTool(source: string, command: string) {
  const GOBIN = join(CACHE, `${command}-${source.split('@')[1]}`);
  if (!existsSync(join(GOBIN, command))) {
    // Compiling takes longer than all that the tests ask of the tool, so it is not optimized.
    const flags = ['-gcflags=all=-N -l -dwarf=false', '-ldflags=-s -w'];
    execFileSync(tool('go', 'golang-go'), ['install', ...flags, source], { env: { ...process.env, GOBIN } });
  }
  return join(GOBIN, command);
}

/** The path of a file from a system package. A missing one fails the test, and names its package. */
export function systemFile(path: string, debianPackage: string) {
  if (!existsSync(path)) throw new Error(`This test needs ${path}. Install it: apt-get install ${debianPackage}`);
  return path;
}
