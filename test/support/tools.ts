import { execFileSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { CACHE } from './keycloak/maven.js';

const onPath = (name: string) =>
  (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);

/** The path of a system tool. A missing one fails the test, and names its package. */
export function tool(name: string, debianPackage = name) {
  const path = onPath(name);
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

/** A program from the PATH, or else from its conda-forge package, such as `caddy=2.11.2`, which is installed once. */
export function condaTool(spec: string, command: string) {
  const own = onPath(command);
  if (own) return own;
  const environment = join(CACHE, 'conda', spec.replace(/\W+/g, '-'));
  const done = join(environment, 'installed');
  if (!existsSync(done)) {
    const micromamba = onPath('micromamba');
    if (!micromamba)
      throw new Error(`This test needs ${command}. Put it on the PATH, or install micromamba to fetch it.`);
    rmSync(environment, { recursive: true, force: true });
    execFileSync(micromamba, [
      'create',
      '--yes',
      '--quiet',
      '--prefix',
      environment,
      '--override-channels',
      '--channel',
      'conda-forge',
      spec,
    ]);
    writeFileSync(done, '');
  }
  return join(environment, 'bin', command);
}

/** The path of a file from a system package. A missing one fails the test, and names its package. */
export function systemFile(path: string, debianPackage: string) {
  if (!existsSync(path)) throw new Error(`This test needs ${path}. Install it: apt-get install ${debianPackage}`);
  return path;
}
