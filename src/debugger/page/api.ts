import { byId } from './dom.js';

/** Calls a debug route: a POST with `body`, else a GET. What it throws is a sentence for the user. */
export async function call<Result>(route: string, body?: object): Promise<Result> {
  const token = byId<HTMLInputElement>('debug-token').value.trim();
  if (/[^\x20-\x7e]/.test(token)) throw new Error('The debug token holds a character that no token has.');
  const response = await fetch(`debug/${route}`, {
    method: body ? 'POST' : 'GET',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify(body),
    cache: 'no-store',
  }).catch(() => {
    throw new Error('The service does not answer. Is it running?');
  });
  const answer: unknown = await response.json().catch(() => undefined);
  if (response.ok) return answer as Result;
  throw new Error(
    (answer as { detail?: string } | undefined)?.detail ?? `The service answered HTTP ${response.status}.`,
  );
}
