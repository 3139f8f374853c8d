import fc from 'fast-check';
import { scripts, settings } from './commands.js';
import { createJudgedWorld } from './oracle.js';
import { questionOf } from './world.js';

const RUNS_PER_BATCH = 50;

/** Runs random scripts until `steps` commands have run or one breaks a rule. `shrink` cuts that script down. */
export async function runModel({ steps, seed = 232, shrink = true }) {
  const progress = { steps: 0 };
  const outcomes: Record<string, number> = {};

  const property = fc.asyncProperty(settings, scripts, async (chosen, script) => {
    const world = createJudgedWorld(chosen);
    world.fsb.sessionSpans.set(questionOf(2).rrn, 8000).set(questionOf(3).rrn, 0);
    await fc.asyncModelRun(() => ({ model: progress, real: world }), script);
    await world.timeline.pass(2 * world.settings.timeout);
    for (const { inFlight, waiting } of world.replicas.map(({ policy }) => policy.state())) {
      if (inFlight + waiting > 0) world.report('a slot was never released');
    }
    if (world.violations.length > 0) throw new Error(world.violations[0]);
    for (const [outcome, count] of world.outcomes) outcomes[outcome] = (outcomes[outcome] ?? 0) + count;
  });

  for (let batch = 0; progress.steps < steps; batch++) {
    const options = { seed: seed + batch, numRuns: RUNS_PER_BATCH, endOnFailure: !shrink, unbiased: true };
    const { failed, errorInstance, counterexample } = await fc.check(property, options);
    if (failed) {
      const script = `seed ${options.seed}, ${JSON.stringify(counterexample[0])}: ${counterexample[1]}`;
      return { steps: progress.steps, outcomes, violation: errorInstance.message, script };
    }
  }
  return { steps: progress.steps, outcomes };
}
