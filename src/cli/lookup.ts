import type { Claims } from '../attribute-service/claims/claims.js';
import { loadConfig } from '../config/load.js';
import { explain } from '../debugger/explain/explain.js';
import type { ExplainedStep, Explanation } from '../debugger/explain/report.js';
import { createService, debuggerPartsOf } from '../server/service.js';
import { printable } from '../telemetry/readable.js';
import { RequestTrace } from '../telemetry/request-trace.js';
import { readArguments, required } from './command.js';
import { readNumber } from './read-number.js';
import { table, verdictLines } from './terminal.js';

export const help = `Usage: fas-claims lookup --config FILE --client ID [OPTIONS]

Prints one person's claims: a table on a terminal, JSON otherwise. The national number comes from standard input.

  --provider ISSUER   The client's provider, where several have a client of that id
  --organization ID   Only this organization
  --fresh             Ask FSB, whatever the shared cache holds
  --explain           Add the steps
  --json              JSON on a terminal too`;

const OPTIONS = {
  config: { type: 'string' },
  client: { type: 'string' },
  provider: { type: 'string' },
  organization: { type: 'string' },
  fresh: { type: 'boolean' },
  explain: { type: 'boolean' },
  json: { type: 'boolean' },
} as const;

export async function run(args: string[]): Promise<void> {
  const { values } = readArguments(args, OPTIONS);
  const clientId = required(values.client, '--client ID');
  const config = loadConfig(required(values.config, '--config FILE'));
  const { provider, organization, fresh } = values;
  const inquiry = { clientId, provider, rrn: await readNumber(), organization, fresh };

  const service = await createService(
    { ...config, organizations: undefined, log: { ...config.log, level: 'error' } },
    { logOutput: process.stderr },
  );
  await service.redis?.settled;
  const explanation = await explain(debuggerPartsOf(service), inquiry, new RequestTrace());
  await service.stop();

  const { ok, steps, claims } = explanation;
  const readable = process.stdout.isTTY && !values.json;
  if (readable) printForPeople(explanation, values.explain);
  else if (values.explain || claims) console.log(JSON.stringify(values.explain ? explanation : claims, null, 2));

  const last = steps.at(-1);
  if (!ok && !readable && last) console.error(`${printable(last.detail)}\n${printable(last.hint ?? '')}`);
  process.exitCode = ok ? 0 : 1;
}

function printForPeople({ steps, claims }: Explanation, allSteps = false): void {
  const shown = steps.filter(({ hint }) => allSteps || hint);
  const parts = [shown.map(stepLines).join('\n'), claims && claimsTable(claims)];
  console.log(parts.filter(Boolean).join('\n\n'));
}

function stepLines({ name, ok, ms, detail, hint, facts = {} }: ExplainedStep): string {
  const verdict = !ok ? 'broken' : hint ? 'warning' : 'ok';
  return verdictLines(
    verdict,
    `${name} (${ms} ms)`,
    facts.FSBMessageID ? `${detail} FSBMessageID: ${facts.FSBMessageID}` : detail,
    hint,
  );
}

function claimsTable({ role_assignments }: Claims): string {
  if (role_assignments.length === 0) return 'No roles.';
  const rows = role_assignments.map(({ OrganizationId = '(none)', role, Email = '', attributes = {} }) => {
    const others = Object.entries(attributes).map(([name, values]) => `${name}=${values.join(',')}`);
    return [OrganizationId, role, Email, others.join(' ')];
  });
  return table([['ORGANIZATION', 'ROLE', 'EMAIL', 'ATTRIBUTES'], ...rows]);
}
