import { expect, test } from 'vitest';
import { createBudget } from '../../src/lib/budget.js';

test('large tasks leave room for small ones, and start in their order as room comes free', () => {
  const [budget, started] = [createBudget(1000), []];
  const take = (name, bytes) => budget.take(bytes, () => started.push(name));
  const [first, , third] = [take('first', 5000), take('second', 5000), take('third', 300), take('fourth', 300)];
  take('small', 10);
  expect(started).toEqual(['first', 'second', 'small']);

  third.giveBack();
  first.giveBack();
  expect(started).toEqual(['first', 'second', 'small', 'fourth']);
});

test('giving back twice frees nothing more', () => {
  const budget = createBudget(900);
  const [first] = [budget.take(300, () => {}), budget.take(300, () => {})];
  first.giveBack();
  first.giveBack();
  expect([300, 300].map((bytes) => budget.take(bytes, () => {}).hasStarted)).toEqual([true, false]);
});
