import { dirname, resolve } from 'node:path';
import { readBytes } from '../files/text.js';
import { checkFiles } from './check-files.js';
import { checkRelations } from './check-relations.js';
import { type Environment, readDocument } from './document.js';
import { RawSetting } from './raw-setting.js';
import { type Config, configSchema } from './schema.js';

const RESTRICTIONS = /\.(requireClaims\..+|anyRole|organizationHeader)$/;

/** Reads the configuration, or throws one error that lists every mistake in it and in the files that it names. */
export function loadConfig(path: string, env: Environment = process.env): Config {
  const folder = dirname(resolve(path));
  return readDocument(readBytes(path), {
    name: path,
    schema: configSchema(folder),
    env,
    needsValue: RESTRICTIONS,
    check(values) {
      const config = new RawSetting(values);
      checkRelations(config);
      checkFiles(config, folder);
      return config.problems;
    },
  });
}

/** Reads the settings without opening their files, so that `check` can test the links that a bad file leaves whole. */
export function loadSettings(path: string): Config {
  return readDocument(readBytes(path), { name: path, schema: configSchema(dirname(resolve(path))), env: process.env });
}
