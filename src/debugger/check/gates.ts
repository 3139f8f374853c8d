import type { GateConfig } from '../../config/schema.js';
import { some } from '../phrases.js';
import { type Finding, ok, type Result } from './finding.js';

/** A gate has no connection of its own. It works if those that it needs do: its provider's keys, a signing key and FSB. */
export function checkGate({ client, anyRole, organizationHeader }: GateConfig, needed: Finding[]): Result {
  const broken = needed.filter(({ verdict }) => verdict === 'broken').map(({ name }) => name);
  if (broken.length > 0) {
    return { verdict: 'broken', detail: `It lets nobody through while these links are broken: ${broken.join(', ')}.` };
  }
  const who = anyRole ? `people with one of the roles ${some(anyRole)}` : 'everyone who is logged in';
  const organization = organizationHeader
    ? `Its token holds the one organization that ${organizationHeader} names.`
    : "Its token holds all of the person's organizations.";
  return ok(`It lets ${who} through, for the client '${client}'. ${organization}`);
}
