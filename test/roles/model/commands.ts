import fc from 'fast-check';
import { FSB_STATES } from './fsb.js';
import { questionOf } from './world.js';

const SERVED_WITHIN = 15_000;
const STUCK = questionOf(99, 'other');

const replica = fc.nat(2);
const issuer = fc.constantFrom('app', 'app', 'app', 'other');
/** Few people, so that commands meet. A crowd adds enough others to open a circuit. */
const who = { person: fc.nat(2), issuer };
const question = ({ person, issuer }) => questionOf(person, issuer);

/** `weight` is how often the command is drawn. After each one, nothing may have been violated. */
function command(name: string, weight: number, parameters: object, act: (world, values) => unknown) {
  const arbitrary = fc.record(parameters).map((values) => ({
    check: () => true,
    async run(progress, world) {
      progress.steps++;
      await act(world, values);
      await world.timeline.pass(0);
      world.checkLimits();
      if (world.violations.length > 0) throw new Error(world.violations[0]);
    },
    toString: () => `${name}(${JSON.stringify(values)})`,
  }));
  return Array(weight).fill(arbitrary);
}

/** FSB is well again, except that it may hang on someone who retries twice a second and always comes first. */
async function recover(world, values) {
  const { fsb, timeline } = world;
  Object.assign(fsb, { state: 'up', latency: () => 20, stuck: new Set([STUCK.rrn]) });
  world.refuse();
  let isServed = false;
  for (let waited = 0; !isServed; waited += 500) {
    if (waited >= SERVED_WITHIN) return world.report('no recovery: FSB is back, and a person is not served');
    if (values.someoneIsStuck) world.lookup(values.replica, STUCK);
    await timeline.pass(250);
    world.lookup(values.replica, { ...question(values), fresh: true }).then(({ outcome }) => {
      isServed ||= outcome === 'fsb';
    });
    await timeline.pass(250);
  }
}

/** One client asks for more than a healthy FSB can answer in time. The one lookup of another client must not suffer. */
async function crowdOut(world, values) {
  const { fsb, timeline, settings } = world;
  // More slots would only take more lookups to show the same.
  if (settings.maxConcurrent > 8) return;
  Object.assign(fsb, { state: 'up', latency: () => 800, stuck: new Set() });
  world.refuse();
  // What is under way ends, and the replica learns FSB's present pace.
  await timeline.pass(2 * settings.timeout);
  for (let person = 0; person < 12; person++) {
    world.lookup(values.replica, { ...questionOf(person), fresh: true });
    await timeline.pass(850);
  }
  for (let person = 0; person < 3 * settings.maxConcurrent; person++) {
    world.lookup(values.replica, { ...questionOf(person), fresh: true });
  }
  await timeline.pass(100);
  const quiet = world.lookup(values.replica, { ...questionOf(0, 'other'), fresh: true });
  await timeline.pass(settings.timeout + 100);
  if ((await quiet).outcome === 'overloaded') world.report('starved: a busy client kept a quiet one from FSB');
}

const COMMANDS = [
  command('lookUp', 14, { replica, ...who, wait: fc.constantFrom(0, 3, 50, 50, 500) }, (world, values) => {
    world.lookup(values.replica, question(values));
    return world.timeline.pass(values.wait);
  }),
  command('lookUpFresh', 1, { replica, ...who }, (world, values) => {
    world.lookup(values.replica, { ...question(values), fresh: true });
  }),
  command('crowd', 2, { replica, issuer, size: fc.constantFrom(6, 12) }, (world, values) => {
    for (let person = 0; person < values.size; person++) world.lookup(values.replica, question({ ...values, person }));
    return world.timeline.pass(500);
  }),
  command('askIsCurrent', 2, { replica, ...who }, (world, values) =>
    world.askIsCurrent(values.replica, question(values)),
  ),
  command('evict', 3, { replica, ...who }, (world, values) => world.evict(values.replica, question(values))),
  command('changeRoles', 2, who, (world, values) => world.changeRoles(question(values))),
  command('wait', 5, { time: fc.constantFrom(30, 1000, 2500, 2500, 6000, 19_000, 70_000) }, (world, { time }) =>
    world.timeline.pass(time),
  ),
  command('fsbIs', 3, { state: fc.constantFrom('up', 'up', ...FSB_STATES) }, ({ fsb }, { state }) => {
    fsb.state = state;
  }),
  command('fsbTakes', 1, { time: fc.constantFrom(20, 20, 600, 1700, 3000) }, ({ fsb }, { time }) => {
    fsb.latency = () => time;
  }),
  command('fsbRefuses', 1, { person: fc.constantFrom(undefined, undefined, undefined, 0) }, (world, { person }) =>
    world.refuse(person === undefined ? undefined : questionOf(person).rrn),
  ),
  command('recover', 1, { replica, ...who, someoneIsStuck: fc.boolean() }, recover),
  command('crowdOut', 1, { replica }, crowdOut),
  command('redisConnection', 2, { replica, isUp: fc.constantFrom(true, true, false) }, (world, values) => {
    const { connection } = world.replicas[values.replica];
    connection.cut();
    if (values.isUp && world.settings.withRedis) connection.open();
  }),
  command('redisLosesAnswers', 1, {}, (world) => world.redis.loseAnswers()),
  command('restart', 1, { replica }, (world, values) => world.restart(values.replica)),
].flat();

const STEP_DATE = command(
  'stepDate',
  1,
  {
    replicas: fc.constantFrom([0], [1], [0, 1, 2]),
    by: fc.constantFrom(-600_000, -15_000, -800, 800, 15_000, 600_000),
  },
  (world, { replicas, by }) => world.stepDate(replicas, by),
);

/** After a step of the date an answer may be dropped early. Half of the runs have none, and so can demand every answer. */
export const scripts = fc.oneof(
  ...[COMMANDS, [...COMMANDS, ...STEP_DATE]].map((all) => fc.commands(all, { maxCommands: 200, size: 'max' })),
);

export const settings = fc.record({
  ttl: fc.constantFrom(20_000, 20_000, 60_000, 60_000, 0),
  staleIfError: fc.constantFrom(0, 30_000, 120_000),
  refreshAhead: fc.constantFrom(0, 15_000),
  maxConcurrent: fc.constantFrom(64, 8, 2),
  maxWaiting: fc.constantFrom(512, 3),
  withRedis: fc.constantFrom(true, true, true, false),
});
