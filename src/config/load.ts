import { dirname, resolve } from 'node:path';
import { readBytes } from '../lib/files/text.js';
import { checkFiles } from './check-files.js';
import { checkRelations } from './check-relations.js';
import { checkDocument, type DocumentOptions, type Environment, readDocument } from './document.js';
import { type Draft, type Report, withRule } from './draft.js';
import { type Config, configSchema, RESTRICTIONS } from './schema.js';

export interface ConfigFile {
  path: string;
  bytes: Buffer;
}

type Check = (config: Draft<Config>, report: Report) => void;

const IN_A_RESTRICTION = new RegExp(`\\.(${RESTRICTIONS.join('|')})(\\.|$)`);

export function readConfigFile(path: string): ConfigFile {
  return { path, bytes: readBytes(path) };
}

/** Reads the configuration, or throws one error that lists every mistake in it and in the files that it names. */
export function loadConfig(path: string, env?: Environment): Config {
  return readDocument(readBytes(path), optionsFor(path, [checkRelations, checkFiles], env));
}

/** Reads each setting by itself, so that `check` can test the connections that another mistake leaves whole. */
export function loadSettings(path: string): Config {
  return readDocument(readBytes(path), optionsFor(path, []));
}

/** Reads the configuration without opening its files, which the service opens itself. See `explainFailure`. */
export function parseSettings({ path, bytes }: ConfigFile): Config {
  return readDocument(bytes, optionsFor(path, [checkRelations]));
}

/** The service stops at the first file that it cannot use. This gives every mistake instead, with its key and line. */
export function explainFailure({ path, bytes }: ConfigFile, failure: unknown): unknown {
  try {
    readDocument(bytes, optionsFor(path, [checkRelations, checkFiles]));
    return failure;
  } catch (mistakes) {
    return mistakes;
  }
}

/** Checks the settings where their files and variables are not at hand, and gives the variables that are not set. */
export function checkOffline(path: string): string[] {
  return checkDocument(readBytes(path), optionsFor(path, [checkRelations]));
}

function optionsFor(
  path: string,
  checks: Check[],
  env: Environment = process.env,
): DocumentOptions<ReturnType<typeof configSchema>> {
  const schema = checks.reduce((all, check) => withRule(all, check), configSchema(dirname(resolve(path))));
  return { name: path, schema, env, needsValue: IN_A_RESTRICTION };
}
