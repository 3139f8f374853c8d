import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/processes.js';

const layers = [...readFileSync(`${ROOT}docs/architecture.md`, 'utf8').matchAll(/^\| (`[^|]+`) \|/gm)].map(
  ([, names]) => names.match(/[\w./-]+/g),
);
const layerOf = (file) => layers.findIndex((names) => names.some((name) => file.startsWith(name)));
const sources = readdirSync(`${ROOT}src`, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => ({ file, text: readFileSync(`${ROOT}src/${file}`, 'utf8') }));

test("imports point down the architecture page's table", () => {
  expect(sources.filter(({ file }) => layerOf(file) === -1)).toEqual([]);
  const imports = sources.flatMap(({ file, text }) =>
    [...text.matchAll(/(?:from |import\()'(\.[^']+)\.js'/g)].map(([, path]) => [
      file,
      `${join(dirname(file), path)}.ts`,
    ]),
  );
  expect(imports.length).toBeGreaterThan(sources.length);
  expect(imports.filter(([from, to]) => layerOf(to) < layerOf(from))).toEqual([]);
});

test.each([
  ["from 'saxes'", ['attribute-service/xml.ts']],
  ['pino(', ['telemetry/logger.ts']],
  ['extends Error', ['lib/errors.ts']],
])('%s stands in one place', (words, files) => {
  expect(sources.filter(({ text }) => text.includes(words)).map(({ file }) => file)).toEqual(files);
});
