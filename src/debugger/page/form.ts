import type { Example } from '../explain/report.js';
import { call } from './api.js';
import { byId, element } from './dom.js';

export type Person = { token: string } | { clientId: string; rrn: string };

const field = (id: string) => byId<HTMLInputElement>(id);
const form = byId<HTMLFormElement>('inquiry');

export function readForm(): { person: Person; organization?: string; gate?: string } {
  const person = field('by-token').checked
    ? { token: field('token').value }
    : { clientId: field('client').value, rrn: field('rrn').value };
  return {
    person,
    organization: field('organization').value.trim() || undefined,
    gate: field('gate').value || undefined,
  };
}

export function setUpForm(submit: () => void, showError: (error?: unknown) => void): void {
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    submit();
  });
  form.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    form.requestSubmit();
  });
  for (const id of ['by-token', 'by-number']) field(id).addEventListener('change', showMode);
  field('debug-token').addEventListener('change', () => loadClients().then(() => showError(), showError));
  showMode();
  if ('demo' in document.body.dataset) loadDemo().catch(showError);
}

/** A disabled fieldset is left out of validation. */
function showMode(): void {
  const byToken = field('by-token').checked;
  Object.assign(byId('token-fields'), { hidden: !byToken, disabled: !byToken });
  Object.assign(byId('number-fields'), { hidden: byToken, disabled: byToken });
}

async function loadClients(): Promise<void> {
  const { clients, gates = [] } = await call<{ clients: string[]; gates?: string[] }>('clients', {});
  setOptions(
    'client',
    clients.map((id) => new Option(id, id)),
  );
  setOptions('gate', [new Option('None', ''), ...gates.map((name) => new Option(name))]);
  byId('gate-fields').hidden = gates.length === 0;
}

/** Keeps what was chosen, if it is still on offer. */
function setOptions(id: string, options: HTMLOptionElement[]): void {
  const chosen = field(id).value;
  field(id).replaceChildren(...options);
  if (options.some(({ value }) => value === chosen)) field(id).value = chosen;
}

async function loadDemo(): Promise<void> {
  const { debugToken, examples } = await call<{ debugToken: string; examples: Example[] }>('demo');
  field('debug-token').value = debugToken;
  await loadClients();
  for (const group of new Set(examples.map((example) => example.group))) {
    const buttons = examples.filter((example) => example.group === group).map(exampleButton);
    byId('examples').append(element('fieldset', { class: 'chips' }, element('legend', {}, group), ...buttons));
  }
}

function exampleButton({ label, token }: Example): HTMLElement {
  const button = element('button', { type: 'button' }, label);
  button.addEventListener('click', () => {
    field('by-token').checked = true;
    field('token').value = token;
    showMode();
    form.requestSubmit();
  });
  return button;
}
