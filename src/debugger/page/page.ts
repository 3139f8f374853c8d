import type { Explanation } from '../explain/report.js';
import { call } from './api.js';
import { byId, copy, toast } from './dom.js';
import { clearForm, loadClients, readForm, setUpForm } from './form.js';
import { clearResult, showResult } from './result.js';
import { setUpRoleTable } from './role-table.js';
import { refreshSession, setUpSession } from './session.js';

type Inquiry = ReturnType<typeof readForm>;

/** The actions are about the person on screen, whatever the form holds by now. */
let shown: { inquiry: Inquiry; explanation: Explanation } | undefined;
let latest = 0;

function showError(error?: unknown): void {
  byId('error').textContent = error instanceof Error ? error.message : '';
  if (error) byId('error').scrollIntoView({ block: 'nearest' });
}

async function explain(inquiry: Inquiry, fresh = false): Promise<void> {
  const turn = ++latest;
  byId('output').ariaBusy = 'true';
  const { person, ...options } = inquiry;
  const outcome = await call<Explanation>('explain', { ...person, ...options, fresh }).catch((error: Error) => error);
  // A slow answer about one person must not replace a later one about another.
  if (turn !== latest) return;
  byId('output').ariaBusy = 'false';
  showError(outcome instanceof Error ? outcome : undefined);
  if (outcome instanceof Error) {
    byId('result').hidden = true;
    // The session may have ended while the computer slept. If the service cannot say, the error above stands.
    return refreshSession().catch(() => {});
  }
  shown = { inquiry, explanation: outcome };
  showResult(outcome);
}

/** What one operator looked up must not stay on screen for the next. */
function forgetPerson(): void {
  latest++;
  shown = undefined;
  byId('output').ariaBusy = 'false';
  clearForm();
  clearResult();
}

function onClick(id: string, action: (current: NonNullable<typeof shown>) => Promise<unknown>): void {
  byId(id).addEventListener('click', () => shown && action(shown).catch(showError));
}

setUpForm(() => explain(readForm()), showError);
setUpRoleTable();
setUpSession(async ({ isSignedIn, someoneLeft }) => {
  if (someoneLeft) {
    forgetPerson();
    if (!isSignedIn) toast('You are signed out.');
  }
  if (isSignedIn) await loadClients();
}, showError).catch(showError);
onClick('ask-again', ({ inquiry }) => explain(inquiry, true));
onClick('forget', ({ inquiry }) =>
  call('evict', { ...inquiry.person, reason: inquiry.reason }).then(() => toast('Forgotten. The next login asks FSB.')),
);
onClick('copy-report', ({ explanation }) => copy(explanation.report ?? '', 'Report'));
onClick('copy-claims', ({ explanation }) => copy(JSON.stringify(explanation.claims, null, 2), 'Claims'));
