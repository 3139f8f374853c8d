import { describeUnreadable, loadNamesFile } from '../../roles/names/names-file.js';
import { count } from '../phrases.js';
import { ok, type Result } from './finding.js';

export async function checkNames(path: string): Promise<Result> {
  const { names, unreadable, close } = await loadNamesFile(path);
  await close();
  const detail = `${count(names, 'name')}.`;
  if (unreadable.count === 0) return ok(detail);
  return {
    verdict: 'warning',
    detail: `${detail} ${describeUnreadable(unreadable)}`,
    advice: 'Each row needs a valid KBO number and a name. Logins work without a name.',
  };
}
