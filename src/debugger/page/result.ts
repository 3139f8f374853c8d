import type { Explanation } from '../explain/report.js';
import { count } from '../phrases.js';
import { byId, codeBlock } from './dom.js';
import { showRoles } from './role-table.js';
import { prose, showTimeline, titleOf } from './timeline.js';

export function showResult(explanation: Explanation): void {
  const { steps, claims, names, gate, report } = explanation;
  const { state, headline, summary } = verdictOf(explanation);
  byId('verdict').className = `card ${state}`;
  byId('headline').textContent = gate ? `${headline}. The gate answers ${gate.status}.` : headline;
  byId('summary').replaceChildren(...prose(summary));
  // There is a report once the person is known, and only then do the actions mean anything.
  for (const id of ['ask-again', 'forget', 'copy-report']) byId(id).hidden = !report;

  showTimeline(steps);
  byId('roles').hidden = !claims?.role_assignments.length;
  showRoles(claims?.role_assignments ?? [], names);
  byId('claims').hidden = !claims;
  byId('claims-json').replaceChildren(codeBlock('Claims as JSON', JSON.stringify(claims ?? {}, null, 2)));

  byId('welcome').hidden = true;
  byId('result').hidden = false;
  byId('headline').focus();
}

export function clearResult(): void {
  for (const id of ['summary', 'steps', 'claims-json']) byId(id).replaceChildren();
  byId('headline').textContent = 'Result';
  showRoles([]);
  byId('result').hidden = true;
  byId('welcome').hidden = false;
}

function verdictOf({ steps, claims }: Explanation) {
  const last = steps.at(-1);
  const [cause = ''] = last?.detail.split(' Detail: ') ?? [];
  if (!claims) return { state: 'failed', headline: `Stopped at: ${last && titleOf(last)}`, summary: cause };

  const { role_assignments: assignments, OrganizationId: organizations } = claims;
  const hint = steps.findLast((step) => step.hint)?.hint;
  const plain = steps.every((step) => step.ok && (!step.hint || step.name === 'cache'));
  return {
    state: plain ? 'passed' : 'noted',
    headline:
      assignments.length === 0
        ? 'No roles'
        : `${count(assignments.length, 'role')} in ${count(organizations.length, 'organization')}`,
    summary:
      steps.find(({ facts }) => facts?.stale)?.detail ??
      hint ??
      'Every step passed, and the answer is straight from FSB.',
  };
}
