import { readFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run } from '../../../rig/keycloak/process.js';
import { client, expectClaims, idOf } from '../rig/oauth.js';
import { BUYER, claimsOf, NUMBERS } from '../rig/people.js';
import { CLIENT_SECRET, REDIRECT_URI } from '../rig/realms.js';
import { rig } from '../rig/rig.js';

const GUIDE = new URL('../../../../docs/keycloak-kcadm.md', import.meta.url);

describe('the kcadm.sh guide', () => {
  test('leads from an empty realm to an enriched token, run as written', async () => {
    const { admin, url, home, adminPassword } = rig.keycloak;
    await admin('POST', '/realms', { realm: 'guide', enabled: true, eventsEnabled: true });
    const application = { clientId: 'guided', secret: CLIENT_SECRET, redirectUris: [REDIRECT_URI] };
    await admin('POST', '/realms/guide/clients', application);
    // What BOSA does: register the realm's redirect URI.
    const broker = `/realms/fas/clients/${await idOf('clients', 'main-broker', 'fas')}`;
    const { secret, redirectUris } = await admin<{ secret: string; redirectUris: string[] }>('GET', broker);
    await admin('PUT', broker, { redirectUris: [...redirectUris, `${url}/realms/guide/broker/fas/endpoint`] });

    // The first block holds the reader's own values.
    const [, ...steps] = [...(await readFile(GUIDE, 'utf8')).matchAll(/```sh\n(.*?)```/gs)].map(([, code]) => code);
    const fas = `${url}/realms/fas`;
    const output = await run('sh', ['-euc', steps.join('\n')], {
      env: {
        PATH: join(home, 'bin') + delimiter + process.env.PATH,
        KC_OPTS: `-Duser.home=${home}`,
        KC_CLI_PASSWORD: adminPassword,
        KEYCLOAK_URL: url,
        REALM: 'guide',
        CLIENT: 'guided',
        FAS_ISSUER: fas,
        FAS_AUTHORIZATION_URL: `${fas}/protocol/openid-connect/auth`,
        FAS_TOKEN_URL: `${fas}/protocol/openid-connect/token`,
        FAS_USERINFO_URL: `${fas}/protocol/openid-connect/userinfo`,
        FAS_JWKS_URL: `${fas}/protocol/openid-connect/certs`,
        FAS_CLIENT_ID: 'main-broker',
        FAS_CLIENT_SECRET: secret,
        FAS_SCOPES: 'openid',
      },
    });
    expect(output).toContain('"fas-claims"');

    for (const _login of ['first', 'later']) {
      expectClaims(await client('guided', 'guide').codeLogin('buyer', { kc_idp_hint: 'fas' }), claimsOf(BUYER));
    }
    const events = JSON.stringify(await admin('GET', '/realms/guide/events'));
    expect(events).toContain('IDENTITY_PROVIDER_FIRST_LOGIN');
    expect(events).not.toContain(NUMBERS.buyer);
  });
});
