import { existsSync } from 'node:fs';
import { cp, mkdir, writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { CACHE } from '../../support/keycloak/maven.js';
import { run } from '../../support/keycloak/process.js';

const PROVIDER_VERSION = '5.7.0';

const onPath = (name: string) => (process.env.PATH ?? '').split(delimiter).some((one) => existsSync(join(one, name)));

async function fromCondaForge(name: string, version: string) {
  const prefix = join(CACHE, `${name}-${version}`);
  if (!existsSync(join(prefix, 'conda-meta/history'))) {
    if (!onPath('micromamba')) throw new Error(`This test needs micromamba on PATH, to install ${name}.`);
    const channel = ['--override-channels', '--channel=conda-forge'];
    await run('micromamba', ['create', '--yes', `--prefix=${prefix}`, ...channel, `${name}=${version}`]);
  }
  return prefix;
}

/** Terraform in `folder`, with Keycloak's provider from a mirror, so that it asks no registry. */
export async function terraformIn(folder: string, env: NodeJS.ProcessEnv) {
  const program = onPath('terraform') ? 'terraform' : join(await fromCondaForge('terraform', '1'), 'bin/terraform');
  const installed = await fromCondaForge('terraform-provider-keycloak', PROVIDER_VERSION);
  // conda-forge files the provider under another namespace than its own.
  const mirror = join(folder, 'mirror');
  await mkdir(mirror);
  const namespace = (root: string, name: string) => join(root, 'registry.terraform.io', name);
  await cp(namespace(join(installed, 'plugins'), 'hashicorp'), namespace(mirror, 'keycloak'), { recursive: true });
  const settings = join(folder, 'terraformrc');
  await writeFile(settings, `provider_installation {\n  filesystem_mirror {\n    path = "${mirror}"\n  }\n}\n`);

  const options = {
    cwd: folder,
    env: { CHECKPOINT_DISABLE: '1', TF_CLI_CONFIG_FILE: settings, TF_INPUT: '0', ...env },
  };
  return (command: string, ...args: string[]) => run(program, [command, '-no-color', ...args], options);
}
