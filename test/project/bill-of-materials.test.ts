import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { Version } from '@cyclonedx/cyclonedx-library/Spec';
import { JsonStrictValidator } from '@cyclonedx/cyclonedx-library/Validation';
import { subset } from 'semver';
import { expect, test } from 'vitest';
import { ROOT } from '../support/processes.js';
import { filesIn } from '../support/weight.js';

const read = (path) => readFileSync(ROOT + path, 'utf8');
const text = read('dist/sbom.cdx.json');
const { components, metadata, serialNumber } = JSON.parse(text);
const lock = JSON.parse(read('package-lock.json')).packages;

const code = filesIn(`${ROOT}dist`)
  .filter((file) => /\.(js|css)$/.test(file))
  .map((file) => readFileSync(file, 'utf8'))
  .join('\n');
/** esbuild writes each source file's path above its code. The bill of materials is made in another way. */
const shippedFolders = [...new Set(code.match(/(?<=^\s*\/[/*] )(node_modules\/(@[^/]+\/)?[^/]+\/)+/gm))].map((path) =>
  path.slice(0, -1),
);
const nameOf = (folder) => folder.split('node_modules/').at(-1);

test("it is valid by CycloneDX's own strict validator", async () => {
  const validator = new JsonStrictValidator(Version.v1dot6);
  expect(await validator.validate(text)).toBeNull();
  expect(await validator.validate(text.replace('"MIT"', '"Unheard-Of"'))).not.toBeNull();
});

test('it lists exactly the packages whose code is shipped, at the versions that npm audit sees in the lock file', () => {
  const shipped = new Set(shippedFolders.map((folder) => `${nameOf(folder)}@${lock[folder].version}`));
  const listed = components.map(({ group, name, version }) => `${group ? `${group}/` : ''}${name}@${version}`);
  expect(listed.toSorted()).toEqual([...shipped].sort());
  expect(components.map(({ purl }) => decodeURIComponent(purl))).toEqual(listed.map((id) => `pkg:npm/${id}`));
  expect(text).toContain('"pkg:npm/%40opentelemetry/api@');
  expect(metadata.component).toMatchObject({ name: 'fas-claims', version: lock[''].version });
});

test('every version of Node that the package allows is one that its bundled libraries allow', () => {
  const own = JSON.parse(read('package.json')).engines.node;
  const demands = shippedFolders.map((folder) => [nameOf(folder), lock[folder].engines?.node ?? '*']);
  expect(demands.filter(([, range]) => !subset(own, range))).toEqual([]);
});

test('it holds no time, serial number, address or path', () => {
  expect([metadata.timestamp, serialNumber]).toEqual([undefined, undefined]);
  expect(text).not.toMatch(/:\/\/|node_modules/);
});

test('no code is loaded from outside the package', () => {
  const { dependencies, optionalDependencies, peerDependencies } = JSON.parse(read('package.json'));
  expect({ ...dependencies, ...optionalDependencies, ...peerDependencies }).toEqual({});
  const wanted = code.match(/(?<=\b__require\("|\bawait import\("|^(import .*|\}) from ")[^."][^"]*/gm);
  const foreign = wanted.filter((name) => !name.startsWith('node:') && !isBuiltin(name));
  // `debug` tries this one for its colours, and does without.
  expect([...new Set(foreign)]).toEqual(['supports-color']);
});

test('the notices name each package, with its whole licence file', () => {
  const notices = read('dist/THIRD-PARTY-NOTICES.txt');
  const lacking = shippedFolders.filter((folder) => {
    const licences = readdirSync(ROOT + folder).filter((name) => /^(licen[cs]e|notice)/i.test(name));
    const parts = [
      `\n${nameOf(folder)} ${lock[folder].version} (`,
      ...licences.map((name) => read(`${folder}/${name}`).trim()),
    ];
    return !parts.every((part) => notices.includes(part));
  });
  expect(lacking).toEqual([]);
});
