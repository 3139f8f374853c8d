import { FAULTS, modelWith } from '../../test/roles/model/put-back.js';
import { runModel } from '../../test/roles/model/run.js';
import { number, printTable } from '../support/report.js';

const STEPS = 1_000_000;

/** The model test at length, and then with each known fault put back. */
export async function reportModel() {
  // The model makes errors by the hundred thousand, and nobody reads their stacks.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 1;
  console.error(`The model, for ${number(STEPS)} steps...`);
  const { steps, outcomes, violation, script } = await runModel({ steps: STEPS });
  const ended = Object.entries(outcomes).map(([outcome, count]) => [outcome, number(count)]);
  printTable('The model', ['Outcome', 'Lookups'], ended.sort());
  console.log(`\n${number(steps)} steps: ${violation ? `${violation}\n${script}` : 'no rule broken.'}`);

  const rows = [];
  for (const fault of FAULTS) {
    const result = await (await modelWith(fault))({ steps: STEPS, shrink: false });
    rows.push([fault.name, result.violation?.startsWith(fault.breaks) ? number(result.steps) : 'not found']);
  }
  Error.stackTraceLimit = stackTraceLimit;
  printTable('Faults that were put back', ['Fault', 'Found after steps'], rows);
  return !violation && rows.every(([, found]) => found !== 'not found');
}
