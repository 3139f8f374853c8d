import { expect } from 'vitest';
import { addressIn, type Stop } from '../../../support/keycloak/login.js';
import { idOf } from './oauth.js';
import { NUMBERS } from './people.js';
import { user } from './realms.js';
import { rig } from './rig.js';

// The realm `fas`, which stands in for FAS.

export const THROUGH_FAS = { kc_idp_hint: 'fas' };
export const FAS_SCOPES = 'openid profile egovnrn';

export const fasEndpoint = (name: string) => `${rig.keycloak.url}/realms/fas/protocol/openid-connect/${name}`;

export const level = (value: number | string) => `urn:be:fedict:iam:fas:Level${value}`;

/** Does what BOSA does: registers a redirect URI, and returns the client's secret. */
export async function registerAtFas(redirectUri: string) {
  const { admin } = rig.keycloak;
  const broker = `/realms/fas/clients/${await idOf('clients', 'main-broker', 'fas')}`;
  const { secret, redirectUris } = await admin<{ secret: string; redirectUris: string[] }>('GET', broker);
  await admin('PUT', broker, { redirectUris: [...redirectUris, redirectUri] });
  return secret;
}

/** Says who the user `citizen` is at FAS from now on, and how they log in. It ends their sessions there. */
export async function setCitizen(amr: string[], { number = NUMBERS.buyer, lastName = 'Citizen' } = {}) {
  const names = { firstName: 'Demo', lastName, email: 'citizen@example.org', realmRoles: [] };
  const users = [user('citizen', { egovNRN: [number], level: amr }, names)];
  await rig.keycloak.admin('POST', '/realms/fas/partialImport', { ifResourceExists: 'OVERWRITE', users });
}

export function expectWeakLoginPage({ status, page }: Stop) {
  expect([status, page]).toEqual([403, expect.stringContaining('id="fas-weak-login"')]);
}

/** Where the button on that page leads. */
export const againUrl = (stop: Stop) => addressIn(stop, /id="fas-login-again"[^>]* href="([^"]+)"/);
