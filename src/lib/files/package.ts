import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

// The package finds itself by name, because this file lies at another depth in the bundle than in the source.
const ROOT = dirname(createRequire(import.meta.url).resolve('fas-claims/package.json'));

/** Reads a file of the installed package, by its path from the package's root. */
export function readPackageFile(path: string): string {
  return readFileSync(join(ROOT, path), 'utf8');
}

export const VERSION = (JSON.parse(readPackageFile('package.json')) as { version: string }).version;
