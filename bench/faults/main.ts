// npm run bench:faults, or one part of it with `-- model`, `-- run` or `-- hostile`. The method is in docs/performance.md.
import { cleanUp } from '../../test/support/cleanup.js';
import { reportHostile } from './hostile.js';
import { reportModel } from './model.js';
import { reportFaultRun } from './run.js';

const PARTS = { model: reportModel, run: reportFaultRun, hostile: reportHostile };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);

for (const name of chosen) {
  if (!Object.hasOwn(PARTS, name)) throw new Error(`There is no part '${name}'. Choose model, run or hostile.`);
  const passed = await PARTS[name]().finally(cleanUp);
  if (!passed) process.exitCode = 1;
}
