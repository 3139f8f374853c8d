// npm run bench:faults, or one half of it with `-- model` or `-- run`. The method is in docs/performance.md.
import { cleanUp } from '../../test/support/cleanup.js';
import { reportModel } from './model.js';
import { reportFaultRun } from './run.js';

const PARTS = { model: reportModel, run: reportFaultRun };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);

for (const name of chosen) {
  if (!Object.hasOwn(PARTS, name)) throw new Error(`There is no part '${name}'. Choose model or run.`);
  const passed = await PARTS[name]().finally(cleanUp);
  if (!passed) process.exitCode = 1;
}
