import { FIRMS_CLIENTS } from './firms-realm.js';
import {
  ACCOUNTANT,
  ADMIN_ROLE_NAMES,
  type Assignment,
  BOOKKEEPER,
  BUYER,
  held,
  NUMBERS,
  ORG_A,
  ORG_B,
} from './people.js';
import { CLIENT_SECRET, PUBLIC_URL } from './realms.js';

export const CACHE_TTL_MS = 1000;

/** `patient` has TLS and long deadlines. `defaults` is a sidecar recipe beside keycloakx: no tuning, and `/auth`. */
export type Setup = 'patient' | 'defaults';
export const RELATIVE_PATH = { patient: '', defaults: '/auth' };

export function sidecarConfig(
  ports: Record<'keycloak' | 'sidecar' | 'management' | 'simulator', number>,
  setup: Setup,
) {
  const patient = setup === 'patient';
  const realm = (name: string) => `http://127.0.0.1:${ports.keycloak}${RELATIVE_PATH[setup]}/realms/${name}`;
  const publicIssuer = `${PUBLIC_URL}/realms/public`;
  const clientsOf = (name: string, ...ids: string[]) => ids.map((id) => ({ id, provider: realm(name) }));
  const forAdminRoles = (client: object) => ({ ...client, fasIssuer: 'admin-roles' });
  const ordinary = [
    ...clientsOf('test', 'app', 'light', 'id-only', 'lenient', 'with-roles', 'from-note', 'editable', 'undeclared'),
    ...clientsOf('test', 'mistyped'),
    ...clientsOf('firms', ...FIRMS_CLIENTS),
    ...clientsOf('federated', 'linked'),
    ...clientsOf('main', 'demo_client'),
    ...clientsOf('guide', 'guided'),
    ...clientsOf('broker', 'brokered'),
    ...clientsOf('terraformed', 'planned'),
    { id: 'exchanger', provider: realm('test'), secret: CLIENT_SECRET },
    { id: 'portal', provider: publicIssuer, secret: CLIENT_SECRET },
  ];
  return {
    issuer: `https://localhost:${ports.sidecar}`,
    secretFile: 'secrets/master',
    listen: { port: ports.sidecar, ...(patient && { tls: { certFile: 'sidecar.crt', keyFile: 'sidecar.key' } }) },
    management: { port: ports.management },
    signing: { keyFiles: ['secrets/signing.pem'] },
    attributeService: {
      url: `http://127.0.0.1:${ports.simulator}/1.00/CPS_AttributeService`,
      certFile: 'secrets/fsb.crt',
      keyFile: 'secrets/fsb.key',
      ...(patient && { timeout: '10s', rolesWithoutOrganization: 'keep' }),
    },
    cache: { ttl: `${CACHE_TTL_MS}ms` },
    organizations: { namesFile: 'names.csv' },
    providers: [
      ...['test', 'other', 'main', 'guide', 'broker', 'terraformed', 'managed', 'master', 'federated', 'firms'].map(
        (name) => ({
          issuer: realm(name),
        }),
      ),
      { issuer: publicIssuer, jwksUri: `${realm('public')}/protocol/openid-connect/certs` },
    ],
    clients: [
      ...ordinary.map((client) => ({ ...client, fasIssuer: client.id === 'lenient' ? 'lenient' : 'ordinary' })),
      ...clientsOf('test', 'api', 'guarded'),
      ...clientsOf('test', 'greedy').map(forAdminRoles),
      ...clientsOf('managed', 'realm-management').map(forAdminRoles),
      ...clientsOf('master', 'in-master', 'spare-realm').map(forAdminRoles),
    ],
    callout: { secretFile: 'secrets/callout' },
  };
}

export function simulatedPeople(leaver: Assignment[]) {
  const roles = (assignments: Assignment[], issuer?: string) =>
    assignments.map(({ role, OrganizationId }) => ({ role, organization: OrganizationId ?? [], issuer }));
  const buyer = [
    ...roles(BUYER, 'ordinary'),
    ...roles(BUYER, 'lenient'),
    ...roles(held(ORG_B, 'API_USER'), 'api'),
    ...roles(held(ORG_A, 'BUYER', 'uma_protection'), 'guarded'),
    ...roles(held(ORG_A, ...ADMIN_ROLE_NAMES), 'admin-roles'),
  ];
  return {
    people: [
      { rrn: NUMBERS.buyer, roles: buyer },
      { rrn: NUMBERS.accountant, roles: roles(ACCOUNTANT) },
      { rrn: NUMBERS.bookkeeper, roles: roles(BOOKKEEPER) },
      { rrn: NUMBERS.leaver, roles: roles(leaver) },
    ],
  };
}
