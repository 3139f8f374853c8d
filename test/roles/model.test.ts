import { expect, test } from 'vitest';
import { FAULTS, modelWith } from './model/put-back.js';
import { runModel } from './model/run.js';

const STEPS = 15_000;

test('no answer is wrong, too old or lost, and service resumes when FSB does', async () => {
  const { violation, script, outcomes } = await runModel({ steps: STEPS });
  expect(violation, script).toBeUndefined();
  // The scripts must reach every way in which a lookup can end.
  expect(Object.keys(outcomes).sort()).toEqual(
    'circuit_open coalesced fsb fsb_refused fsb_timeout fsb_unavailable memory overloaded redis stale'.split(' '),
  );
});

test.each(FAULTS)('the model finds it when $name', async (fault) => {
  const { violation } = await (await modelWith(fault))({ steps: 10 * STEPS, shrink: false });
  expect(violation).toMatch(new RegExp(`^${fault.breaks}:`));
});
