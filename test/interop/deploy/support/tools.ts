import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseAllDocuments, stringify } from 'yaml';
import { folderWith } from '../../../support/files.js';
import { ROOT, run } from '../../../support/processes.js';
import { condaTool, pythonTool } from '../../../support/tools.js';

export const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');

/** As Kubernetes reads it, in YAML 1.1. */
export function parseManifests(text: string) {
  return parseAllDocuments(text, { version: '1.1' }).map((document) => {
    if (document.errors[0]) throw document.errors[0];
    return document.toJS();
  });
}

/** The output of a program that has to succeed. */
export async function outputOf(...args: Parameters<typeof run>) {
  const { code, stdout, stderr } = await run(...args);
  if (code !== 0) throw new Error(`${args[0]} ${args[1].join(' ')} ended with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

export const helm = () => condaTool('kubernetes-helm=4.2.0', 'helm');

/** Checks against Kubernetes' own schemas, which know no custom resources. Any other unknown kind is a failure. */
export async function validateManifests(manifests) {
  const builtIn = manifests.filter(({ apiVersion }) => apiVersion !== 'monitoring.coreos.com/v1');
  const text = builtIn.map((manifest) => stringify(manifest, { version: '1.1' })).join('---\n');
  const file = folderWith().write('manifests.yaml', text);
  const validator = pythonTool('kubernetes-validate==1.37.0', 'kubernetes-validate');
  const output = await outputOf(validator, ['--strict', file]);
  if (output.match(/^INFO .* passed for resource/gm)?.length !== builtIn.length)
    throw new Error(`Not all validated:\n${output}`);
}
