import { expect, test } from 'vitest';
import { createWorld, questionOf } from './model/world.js';

const question = questionOf(1);

function start() {
  const world = createWorld({ withRedis: true });
  const [a, b] = [world.startReplica(), world.startReplica()];
  async function changeRolesAndAskAgain() {
    world.fsb.versions.set(question.rrn + question.issuer, 1);
    await a.ask({ ...question, fresh: true });
    await world.timeline.pass(50);
  }
  return { ...world, a, b, changeRolesAndAskAgain };
}

test('a fresh answer reaches another replica through Redis', async () => {
  const { b, changeRolesAndAskAgain } = start();
  await b.ask(question);
  await changeRolesAndAskAgain();
  expect([await b.ask(question), await b.ask(question)]).toMatchObject([
    { outcome: 'redis', facts: { version: 1 } },
    { outcome: 'memory' },
  ]);
});

test('or from FSB, if that replica then loses Redis', async () => {
  const { b, changeRolesAndAskAgain } = start();
  await b.ask(question);
  await changeRolesAndAskAgain();
  b.connection.cut();
  expect([await b.ask(question), await b.ask(question)]).toMatchObject([
    { outcome: 'fsb', facts: { version: 1 } },
    { outcome: 'memory' },
  ]);
});

test("and overtakes that replica's slower, earlier query", async () => {
  const { b, fsb, timeline, changeRolesAndAskAgain } = start();
  fsb.latency = () => 1000;
  b.lookup(question);
  await timeline.pass(50);
  fsb.latency = () => 20;
  await changeRolesAndAskAgain();
  await timeline.pass(1000);
  expect((await b.ask(question)).facts.version).toBe(1);
});
