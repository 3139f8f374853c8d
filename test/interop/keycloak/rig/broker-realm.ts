import type { FormLogin } from '../../../support/keycloak/login.js';
import { FAS_SCOPES, fasEndpoint, registerAtFas, THROUGH_FAS } from './fas.js';
import { client } from './oauth.js';
import { NUMBERS } from './people.js';
import { client as clientWith, mapper, REDIRECT_URI, USER_PROFILE, user } from './realms.js';
import { rig } from './rig.js';

// The realm `broker`, whose provider each test of a FAS login sets up in its own way.

export const brokered = client('brokered', 'broker');
const PROVIDER = '/realms/broker/identity-provider/instances/fas';

export const fasLogin = (config = {}) => ({ name: 'fas-login', identityProviderMapper: 'fas-login', config });

const stock = (type: string, config: Record<string, string>) => ({
  name: Object.values(config).join(' '),
  identityProviderMapper: `oidc-${type}-idp-mapper`,
  config,
});

/** The set-up without fas-login: an essential claim and five of Keycloak's own mappers. The first keeps the number. */
export const STOCK_MAPPERS = [
  stock('user-session-note', {
    syncMode: 'FORCE',
    claims: '[{"key":"egovNRN","value":".+"}]',
    'are.claim.values.regex': 'true',
  }),
  stock('username', { syncMode: 'IMPORT', target: 'LOCAL', template: '${UUID}' }),
  stock('username', { syncMode: 'IMPORT', target: 'BROKER_USERNAME', template: 'fas-user' }),
  stock('user-attribute', { syncMode: 'FORCE', claim: 'givenName', 'user.attribute': 'firstName' }),
  stock('user-attribute', { syncMode: 'FORCE', claim: 'surname', 'user.attribute': 'lastName' }),
];
export const ESSENTIAL_CLAIM = {
  filteredByClaim: 'true',
  claimFilterName: 'amr',
  claimFilterValue: 'urn:be:fedict:iam:fas:([a-z]+:)?Level(400|450|500)',
};

let clientSecret: Promise<string> | undefined;

async function createRealm() {
  const { admin, url } = rig.keycloak;
  const levelClaim = {
    name: 'level',
    protocol: 'openid-connect',
    protocolMapper: 'oidc-usersessionmodel-note-mapper',
    config: { 'user.session.note': 'fas_level', 'claim.name': 'fas_level', 'access.token.claim': 'true' },
  };
  const redirectUris = [REDIRECT_URI, `${url}/callback`];
  await admin('POST', '/realms', {
    realm: 'broker',
    enabled: true,
    eventsEnabled: true,
    internationalizationEnabled: true,
    supportedLocales: ['en', 'nl', 'fr', 'de'],
    defaultLocale: 'en',
    clients: [clientWith('brokered', [mapper({ 'rrn.source': 'session-note' }), levelClaim], { redirectUris })],
    identityProviders: [{ alias: 'fas', providerId: 'oidc' }],
  });
  const names = ['firstName', 'lastName'].map((name) => ({ name, permissions: { edit: ['admin', 'user'] } }));
  await admin('PUT', '/realms/broker/users/profile', { attributes: [...USER_PROFILE.attributes, ...names] });
  return registerAtFas(`${url}/realms/broker/broker/fas/endpoint`);
}

/** Makes the provider anew. Its users stay only with `keepUsers`. */
export async function setUpBroker(mappers: object[], config = {}, { keepUsers = false } = {}) {
  const { admin, url } = rig.keycloak;
  clientSecret ??= createRealm();
  const standard = {
    issuer: `${url}/realms/fas`,
    authorizationUrl: fasEndpoint('auth'),
    tokenUrl: fasEndpoint('token'),
    userInfoUrl: fasEndpoint('userinfo'),
    jwksUrl: fasEndpoint('certs'),
    useJwksUrl: 'true',
    validateSignature: 'true',
    clientId: 'main-broker',
    clientSecret: await clientSecret,
    clientAuthMethod: 'client_secret_basic',
    defaultScope: FAS_SCOPES,
    syncMode: 'IMPORT',
  };
  await admin('PUT', PROVIDER, { alias: 'fas', providerId: 'oidc', enabled: true, config: { ...standard, ...config } });
  for (const path of [`${PROVIDER}/mappers`, ...(keepUsers ? [] : ['/realms/broker/users'])]) {
    for (const { id } of await admin<{ id: string }[]>('GET', path)) await admin('DELETE', `${path}/${id}`);
  }
  for (const one of mappers) await admin('POST', `${PROVIDER}/mappers`, { identityProviderAlias: 'fas', ...one });
}

/** A user with a password in this realm, who is linked to FAS if a number is given. */
export function addLocalUser(username: string, number?: string, more = {}) {
  const federatedIdentities = number ? [{ identityProvider: 'fas', userId: number, userName: 'fas-user' }] : [];
  return rig.keycloak.admin('POST', '/realms/broker/users', user(username, {}, { federatedIdentities, ...more }));
}

export const addLinkedCitizen = () => addLocalUser('citizen', NUMBERS.buyer);

/** Goes through FAS until the application's callback or a page. */
export const startFasLogin = (browser: FormLogin, parameters = {}) =>
  browser.walk(brokered.authorizationUrl({ ...THROUGH_FAS, ...parameters }), REDIRECT_URI);
