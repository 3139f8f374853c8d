import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

/**
 * What `serve` needs at every start is bundled, because loading its hundreds of files one by one takes most of the
 * start-up time. These packages stay in `dependencies` all the same, where audits and image scanners see them.
 */
const BUNDLED = [
  '@hono/node-server',
  'hono',
  'jose',
  'lru-cache',
  'pino',
  'prom-client',
  'saxes',
  'undici',
  'yaml',
  'zod',
];

const NODE = { bundle: true, platform: 'node', target: 'node20.19', format: 'esm', logLevel: 'warning' };
const REQUIRE =
  "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);";

export async function bundle() {
  rmSync('dist', { recursive: true, force: true });
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json'], {
    stdio: ['ignore', 2, 2],
  });
  await build({ ...NODE, entryPoints: ['src/index.ts'], outdir: 'dist', packages: 'external' });
  await build({
    entryPoints: ['page.ts', 'page.css', 'page.html', 'refused.html', 'icon.svg'].map(
      (name) => `src/debugger/page/${name}`,
    ),
    loader: { '.html': 'copy', '.svg': 'copy' },
    outdir: 'dist/debug-page',
    format: 'esm',
    bundle: true,
  });

  // Last, since its time says whether the build is whole and current. Each `import()` becomes a file of its own.
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const { metafile } = await build({
    ...NODE,
    entryPoints: { 'cli/main': 'src/cli/main.ts' },
    outdir: 'dist',
    splitting: true,
    external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
    banner: { js: REQUIRE },
    metafile: true,
  });
  writeFileSync('dist/THIRD-PARTY-NOTICES.txt', notices(Object.keys(metafile.inputs)));
  chmodSync('dist/cli/main.js', 0o755);
}

function notices(inputs) {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const notice = (folder) => {
    const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : ''}`;
  };
  return [...folders]
    .sort()
    .map(notice)
    .join(`\n${'-'.repeat(80)}\n`);
}
