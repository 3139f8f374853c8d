// Says which packages a bundle holds: to scanners in a bill of materials, and to people in the licence notices.
import { readdirSync, readFileSync } from 'node:fs';

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** The packages that have code in esbuild's output, sorted. One that was read but left out entirely does not count. */
export function bundledPackages(metafiles) {
  const folders = metafiles
    .flatMap(({ outputs }) => Object.values(outputs))
    .flatMap(({ inputs }) => Object.entries(inputs))
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([path]) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  // One version of a package can be installed in several folders.
  const packages = new Map();
  for (const folder of new Set(folders)) {
    const manifest = readJson(`${folder}/package.json`);
    packages.set(purlOf(manifest), { ...manifest, folder, license: licenceOf(manifest) });
  }
  return [...packages.keys()].sort().map((purl) => packages.get(purl));
}

const purlOf = ({ name, version }) => `pkg:npm/${name.replace('@', '%40')}@${encodeURIComponent(version)}`;

function licenceOf({ name, license }) {
  if (typeof license !== 'string') throw new Error(`${name} names no licence, so it cannot be bundled.`);
  return license;
}

function component(type, manifest) {
  const { name, version, license } = manifest;
  const [, group, shortName] = /^(?:(@[^/]+)\/)?(.+)/.exec(name);
  const licenses = license && [license.includes(' ') ? { expression: license } : { license: { id: license } }];
  return { type, 'bom-ref': purlOf(manifest), group, name: shortName, version, purl: purlOf(manifest), licenses };
}

/** CycloneDX, without a time or a serial number, so that one commit always gives the same bytes. */
export function billOfMaterials(packages) {
  const own = readJson('package.json');
  const bom = {
    bomFormat: 'CycloneDX',
    specVersion: '1.6',
    version: 1,
    metadata: { component: component('application', own) },
    components: packages.map((manifest) => component('library', manifest)),
    dependencies: [{ ref: purlOf(own), dependsOn: packages.map(purlOf) }],
  };
  return `${JSON.stringify(bom, null, 2)}\n`;
}

export function licenceNotices(packages) {
  const notices = packages.map(
    (manifest) => `${manifest.name} ${manifest.version} (${manifest.license})\n\n${licenceText(manifest)}\n`,
  );
  return ['fas-claims holds code of the packages below.\n', ...notices].join(`\n${'-'.repeat(80)}\n`);
}

/** The package's licence and notice files. Without those, the licence in its README, or else what its manifest says. */
function licenceText({ folder, license, author }) {
  const read = (pattern) =>
    readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isFile() && pattern.test(entry.name))
      .map(({ name }) => name)
      .sort()
      .map((name) => readFileSync(`${folder}/${name}`, 'utf8').trim())
      .join('\n\n');
  const by = author ? ` Its author is ${author.name ?? author}.` : '';
  return (
    read(/^(licen[cs]e|copying|copyright|notice|third.party.notices)/i) ||
    /^#+ licen[cs]e\s+(.*copyright.*)/ims.exec(read(/^readme/i))?.[1] ||
    `The package has no licence file.${by} The terms are at https://spdx.org/licenses/${license}.html`
  );
}
