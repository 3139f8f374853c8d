import { describeUnreadable, GUESS_ADVICE, loadNamesFile } from '../../roles/names/names-file.js';
import { count } from '../phrases.js';
import { ok, type Result } from './finding.js';

const ROW_ADVICE = 'Each row needs a valid KBO number and a name. Logins work without a name.';

export async function checkNames(path: string): Promise<Result> {
  const { names, unreadable, guess, close } = await loadNamesFile(path);
  await close();
  const doubts = [
    ...(guess ? [{ detail: guess, advice: GUESS_ADVICE }] : []),
    ...(unreadable.count > 0 ? [{ detail: describeUnreadable(unreadable), advice: ROW_ADVICE }] : []),
  ];
  const detail = [`${count(names, 'name')}.`, ...doubts.map(({ detail }) => detail)].join(' ');
  return doubts.length === 0
    ? ok(detail)
    : { verdict: 'warning', detail, advice: doubts.map(({ advice }) => advice).join(' ') };
}
