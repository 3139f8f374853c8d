import { randomUUID, sign } from 'node:crypto';
import { EXAMPLE_PEOPLE } from '../../src/simulator/example-people.js';
import { roleList, success } from '../../src/simulator/messages.js';
import { parsePeople } from '../../src/simulator/people.js';
import { basic, GRANT, ID_TOKEN } from '../../test/support/caller.js';
import { folderWith } from '../../test/support/files.js';
import { install, SECRETS } from '../../test/support/installation.js';
import { newKey, pem } from '../../test/support/keys.js';
import { inventedKbo } from '../../test/support/organizations.js';
import { BUYER, inventedRrn } from '../../test/support/people.js';
import { startProvider } from '../../test/support/provider.js';
import { serve } from '../../test/support/servers.js';
import { startFloor, startService } from './servers.js';

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const buyer = parsePeople(Buffer.from(EXAMPLE_PEOPLE), 'people').get(BUYER);

export const BUYER_ROLES = roleList(buyer.roles);

/** The simulator's answers without its signature check, which costs more than the whole service and would set the pace. */
export const answeringWith = (roles: () => string) => (request, response) => {
  let query = '';
  request.on('data', (chunk) => {
    query += chunk;
  });
  request.on('end', () => {
    const [, id, rrn] = / ID="([^"]+)".*egovNRN">(\d+)/.exec(query);
    response.setHeader('content-type', 'text/xml; charset=utf-8');
    response.end(success({ id, rrn, issuer: 'app', messageId: randomUUID() }, roles(), 900_000, Date.now()));
  });
};

export const formRequest = (path: string, fields, headers = {}) => ({
  path,
  headers: { ...FORM, ...headers },
  body: String(new URLSearchParams(fields)),
});

/** The peers of the measured service, and the requests for it. */
export async function createWorkload() {
  const provider = await startProvider('RS256');
  const keys = folderWith({
    provider: pem(provider.signer.key),
    RS256: pem(newKey('RS256')),
    ES256: pem(newKey('ES256')),
  });

  const fsb = { queries: 0, roles: BUYER_ROLES };
  const { url: fsbUrl, server } = await serve(
    answeringWith(() => {
      fsb.queries++;
      return fsb.roles;
    }),
  );
  // The floor has no retries, so it would fail on a connection that is closed between two rounds.
  server.keepAliveTimeout = 0;

  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const header = encode({ alg: 'RS256', typ: 'JWT', kid: provider.signer.kid });
  let people = 0;

  /** A new ID token in Keycloak's shape. */
  function idToken(egovNRN: string) {
    const iat = Math.floor(Date.now() / 1000);
    const login = { sid: randomUUID(), nonce: randomUUID(), acr: '1', auth_time: iat };
    const claims = { iss: provider.issuer, sub: randomUUID(), aud: 'app', azp: 'app', typ: 'ID', jti: randomUUID() };
    const input = `${header}.${encode({ ...claims, iat, exp: iat + 3600, ...login, egovNRN })}`;
    return `${input}.${sign('sha256', Buffer.from(input), provider.signer.key).toString('base64url')}`;
  }

  return {
    fsb,
    /** Numbers that no earlier request had. */
    newPeople: (count: number) => Array.from({ length: count }, () => inventedRrn(people++)),
    /** That many roles, each in its own organization. With 0, everyone has the buyer's roles again. */
    giveEveryone(count: number, organizationOf = inventedKbo) {
      const role = (_, index) => ({ role: 'TELEMARC_REPORTER', organization: organizationOf(index), attributes: {} });
      fsb.roles = roleList(count ? Array.from({ length: count }, role) : buyer.roles);
    },
    exchange: (rrn: string) =>
      formRequest('/token', { grant_type: GRANT, subject_token_type: ID_TOKEN, subject_token: idToken(rrn) }, basic()),
    gate: (rrn: string) => ({
      method: 'GET',
      path: '/orders',
      headers: { authorization: `Bearer ${idToken(rrn)}`, 'x-organization': '0999000129' },
    }),
    callout: (rrn: string) => ({
      path: '/v1/claims',
      headers: { authorization: `Bearer ${SECRETS.callout}`, 'content-type': 'application/json' },
      body: JSON.stringify({ clientId: 'app', rrn, provider: provider.issuer }),
    }),
    /** Every route of the API is on, and the log is at its default level. */
    async configFile(alg = 'ES256', config = {}) {
      const settings = { log: undefined, signing: { keyFiles: [keys.path(alg)] }, cache: { ttl: '15m' }, ...config };
      return (await install({ fsbUrl, provider: provider.issuer, config: settings })).configFile;
    },
    async service(alg?: string, config?: object, core?: string, command?: string) {
      return startService(await this.configFile(alg, config), core, command);
    },
    floor: (alg: string) => startFloor('exchange', keys.path('provider'), keys.path(alg)),
    lookupFloor: (alg: string) => startFloor('exchange', keys.path('provider'), keys.path(alg), fsbUrl),
  };
}

export const repeat = (values: unknown[], count: number) =>
  Array.from({ length: count }, (_, index) => values[index % values.length]);
