import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { createScrubber } from '../../src/lib/privacy/scrub.js';
import { createLogger } from '../../src/telemetry/logger.js';

/** A logger whose reader takes nothing until `read` is called. */
function stuckLogger() {
  const taken = [];
  let read = () => {};
  const reading = new Promise<void>((resolve) => {
    read = resolve;
  });
  const output = { write: (text) => reading.then(() => taken.push(...text.trim().split('\n').map(JSON.parse))) };
  return { logger: createLogger({ level: 'info', format: 'json', scrubber: createScrubber(), output }), taken, read };
}

test('a backlog drops ordinary lines past 1 MiB and counts them, but keeps every audit line in order', async () => {
  const { logger, taken, read } = stuckLogger();
  for (let line = 0; line < 3000; line++) logger.warn('word '.repeat(200));
  expect(logger.backlog.size).toBeLessThan(2 ** 20 + 2000);
  let out = false;
  const audits = Promise.all([1, 2, 3].map((n) => logger.audit({ n }, {}))).then(() => {
    out = true;
  });
  await nextTurn();
  expect(out).toBe(false);

  read();
  await audits;
  await logger.backlog.whenWritten();
  expect(taken.filter(({ msg }) => msg === 'audit').map(({ n }) => n)).toEqual([1, 2, 3]);
  expect(taken.filter(({ msg }) => msg.startsWith('word')).length + taken.at(-1).lines).toBe(3000);
});
