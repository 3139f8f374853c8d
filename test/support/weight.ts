import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** For an install, and for the image's own files. */
export const MAX_SIZE = 20e6;

export const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));

/** In bytes, with each file rounded up to a disk's usual block. */
export const sizeOf = (folder: string) =>
  filesIn(folder).reduce((sum, file) => sum + Math.ceil(statSync(file).size / 4096) * 4096, 0);
