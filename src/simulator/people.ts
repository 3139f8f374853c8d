import * as z from 'zod';
import { fitsInXml } from '../attribute-service/escape.js';
import { readDocument } from '../config/document.js';
import { reportRepeats, withRule } from '../config/draft.js';
import { choice, duration, integer, parsed, section, text } from '../config/fields.js';
import { parseRrn, type Rrn } from '../lib/belgium/rrn.js';
import { FAULTS } from './faults.js';

/** How the simulator misbehaves, for everyone or for one person. */
export const behaviour = section({ delay: duration('0s', '10m').optional(), fault: choice(FAULTS).optional() });
export type Behaviour = z.output<typeof behaviour>;

const value = text.refine(fitsInXml, 'holds a control character; remove it');

const role = section({
  role: value,
  // An empty list makes a role without an organization on purpose. A forgotten one stays a mistake.
  organization: z.union([value, z.tuple([])], 'is missing, or is not one value; write [] for a role without one'),
  email: value.optional(),
  attributes: z.record(value, z.union([value, z.array(value)], 'must be a value or a list of values')).default({}),
  issuer: text.optional(),
});

const person = section({
  label: text.optional(),
  rrn: parsed(parseRrn, 'is not a valid RRN or BIS number; check its eleven digits, or use 90.00.00-997.20'),
  roles: z.array(role).default([]),
  generatedRoles: integer(0, 100_000).default(0),
  sessionSpan: duration('0s', '24h').prefault('15m'),
  ...behaviour.shape,
});

const peopleFile = withRule(section({ people: z.array(person) }), ({ people = [] }, report) =>
  reportRepeats(
    people.map(({ rrn }) => parseRrn(rrn)),
    (index) => ['people', index, 'rrn'],
    report,
  ),
);

export type SimulatedRole = z.output<typeof role>;
export type Person = z.output<typeof person>;
export type People = Map<Rrn, Person>;

/** Reads a people file, or throws one error that lists every mistake in it. */
export function parsePeople(bytes: Buffer, name: string): People {
  const { people } = readDocument(bytes, { name, schema: peopleFile, env: process.env });
  return new Map(people.map((entry) => [entry.rrn, entry]));
}

/** The roles that a person has for one relying party. */
export function rolesOf({ roles, generatedRoles }: Person, issuer: string): SimulatedRole[] {
  const generated = Array.from({ length: generatedRoles }, (_, index) => {
    const base = 9_900_000 + index;
    const organization = `0${base}${String(97 - (base % 97)).padStart(2, '0')}`;
    return { role: 'TELEMARC_REPORTER', organization, attributes: {} };
  });
  return [...roles.filter((entry) => (entry.issuer ?? issuer) === issuer), ...generated];
}
