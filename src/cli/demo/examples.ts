import { generateKeyPairSync } from 'node:crypto';
import { type JWTPayload, SignJWT } from 'jose';
import type { Example } from '../../debugger/explain/report.js';
import { type DemoProvider, EID_LOGIN, FAS_MARKS } from './provider.js';

/** What the demo offers on the debugger's page: each invented person's real ID token, and tokens with one fault each. */
export async function demoExamples(
  provider: DemoProvider,
  numbers: Map<string, string>,
  clientId: string,
): Promise<Example[]> {
  const now = Math.floor(Date.now() / 1000);
  const [rrn = ''] = numbers.values();
  const sound = {
    iss: provider.issuer,
    sub: rrn,
    aud: clientId,
    iat: now,
    exp: now + 3600,
    ...FAS_MARKS,
    ...EID_LOGIN,
  };
  const forge = (changes: JWTPayload, key = provider.privateKey) =>
    new SignJWT({ ...sound, ...changes }).setProtectedHeader({ alg: 'RS256', kid: 'demo' }).sign(key);

  const broken = {
    expired: forge({ iat: now - 7200, exp: now - 3600 }),
    'wrong clock': forge({ iat: now + 7200, exp: now + 10_800 }),
    'issuer with a slash': forge({ iss: `${provider.issuer}/` }),
    'unknown client': forge({ aud: 'other_app' }),
    'access token': forge({ tokenName: 'access_token', scope: 'openid' }),
    'number elsewhere': forge({ sub: 'buyer', userProfile: { ssin: rrn } }),
    'wrong checksum': forge({ sub: `${rrn.slice(0, 9)}00` }),
    'self-registered': forge({ amr: ['urn:be:fedict:iam:fas:Level100'] }),
    forged: forge({}, generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey),
  };
  return Promise.all([
    ...[...numbers.keys()].map(async (label) => ({
      group: 'People',
      label,
      token: (await provider.logIn(label)).idToken,
    })),
    ...Object.entries(broken).map(async ([label, token]) => ({ group: 'Broken tokens', label, token: await token })),
  ]);
}
