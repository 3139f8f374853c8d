// Every library is bundled, so an install has no dependencies and holds only the code that can run.
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build, transform } from 'esbuild';
import { billOfMaterials, bundledPackages, licenceNotices } from './third-party.mjs';

const COMMAND = 'dist/cli/main.js';

/**
 * Bundling renames classes, and oidc-provider stores its models and reports its errors by their class's name. Keeping
 * names everywhere would cost time whenever a function is made.
 */
const keepProviderNames = {
  name: 'keep-provider-names',
  setup: ({ onLoad }) =>
    onLoad({ filter: /node_modules[\\/]oidc-provider[\\/]lib[\\/].*\.js$/ }, async ({ path }) => ({
      contents: (await transform(readFileSync(path), { keepNames: true })).code,
    })),
};

const SHARED = { bundle: true, format: 'esm', metafile: true, logLevel: 'warning' };

const FOR_NODE = {
  ...SHARED,
  platform: 'node',
  target: 'node20.19',
  outdir: 'dist',
  // Each `import()` becomes a file of its own, which is read only when it is needed.
  splitting: true,
  // CommonJS libraries `require` Node's own modules. Unlike `createRequire`, this needs no `import.meta`, which is
  // absent where an application bundles the library again.
  banner: { js: 'const require = process.getBuiltinModule;' },
  plugins: [keepProviderNames],
};

export async function bundle() {
  rmSync('dist', { recursive: true, force: true });
  writeTypes();
  const builds = await Promise.all([
    build({ ...FOR_NODE, entryPoints: { 'cli/main': 'src/cli/main.ts' }, chunkNames: 'cli/[name]-[hash]' }),
    build({ ...FOR_NODE, entryPoints: ['src/index.ts'], chunkNames: 'library/[name]-[hash]' }),
    build({
      ...SHARED,
      entryPoints: ['page.ts', 'page.css', 'page.html', 'refused.html', 'icon.svg'].map(
        (name) => `src/debugger/page/${name}`,
      ),
      loader: { '.html': 'copy', '.svg': 'copy' },
      outdir: 'dist/debug-page',
    }),
  ]);
  chmodSync(COMMAND, 0o755);
  writeFileSync('dist/schema.json', execFileSync(process.execPath, [COMMAND, 'schema']));

  const packages = bundledPackages(builds.map(({ metafile }) => metafile));
  writeFileSync('dist/THIRD-PARTY-NOTICES.txt', licenceNotices(packages));
  // Last, since its time says whether the build is whole and current.
  writeFileSync('dist/sbom.cdx.json', billOfMaterials(packages));
}

/** Only the declarations that the exports refer to are kept. The others name libraries that an install does not have. */
function writeTypes() {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json'], {
    stdio: ['ignore', 2, 2],
  });
  const needed = new Set([join('dist/types/index.d.ts')]);
  for (const file of needed) {
    for (const [, path] of readFileSync(file, 'utf8').matchAll(/['"](\.\.?\/.+?)\.js['"]/g)) {
      needed.add(join(dirname(file), `${path}.d.ts`));
    }
  }
  for (const name of readdirSync('dist/types', { recursive: true })) {
    const path = join('dist/types', name);
    if (![...needed].some((file) => file.startsWith(path))) rmSync(path, { recursive: true, force: true });
  }
}
