import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { starterConfig } from '../../src/cli/init/config.js';
import { loadConfig } from '../../src/config/load.js';
import { basic } from '../support/caller.js';
import { folderWith } from '../support/files.js';
import { startFsb } from '../support/fsb.js';
import { BUYER_CLAIMS } from '../support/people.js';
import { cli, startServe } from '../support/processes.js';
import { fasLogin, LEVEL, startProvider } from '../support/provider.js';

test("init --fas writes a config that exchanges FAS's tokens, from a strong login only", async () => {
  const [folder, provider, fsb] = [folderWith(), await startProvider(), await startFsb()];
  expect((await cli(['init', folder.root, '--fas', provider.issuer])).code).toBe(0);
  expect(loadConfig(folder.path('fas-claims.yaml')).providers).toMatchObject([{ issuer: provider.issuer }]);

  // Only the ports change, since the usual ones may be taken.
  const config = folder
    .read('fas-claims.yaml')
    .replace(':8472', `:${fsb.port}`)
    .replace(/port: 847\d/g, 'port: 0');
  const service = await startServe(folder.write('fas-claims.yaml', config));
  async function exchange(level) {
    const token = await provider.token(fasLogin({ aud: 'demo_client', azp: 'demo_client', amr: [level] }));
    return service.exchange(token, {}, basic('demo_client', folder.read('secrets/client').trim()));
  }
  expect((await exchange(LEVEL.eid)).claims).toMatchObject(BUYER_CLAIMS);
  expect((await exchange(LEVEL.itsme)).claims).toMatchObject(BUYER_CLAIMS);
  for (const level of ['Level490', 'citizen:Level500']) {
    expect((await exchange(`urn:be:fedict:iam:fas:${level}`)).claims).toMatchObject(BUYER_CLAIMS);
  }
  expect(await exchange(LEVEL.selfRegistered)).toMatchObject({
    status: 400,
    text: expect.stringContaining("it is of FAS's level 100, and needs 450"),
  });
});

test.each([
  ['idp.example.org', 'must be a URL'],
  ['', 'must be a URL'],
  ['https://idp.example.org/fas?realm=a', 'must hold no query'],
  ['https://idp.example.org/fas#a', 'no #'],
  ['http://idp.example.org/fas', 'https'],
])('init --fas %j, which serve would refuse, is a usage error and writes nothing', async (issuer, cause) => {
  const folder = folderWith();
  const { code, stderr } = await cli(['init', folder.root, '--fas', issuer]);
  expect([code, stderr, readdirSync(folder.root)]).toEqual([2, expect.stringContaining(cause), []]);
});

test.each(['https://idp.example.org:443/fas/oauth2/', 'https://[::1]/fas', 'https://idp.example.org/fas:'])(
  'the issuer %s is written exactly as given',
  (fasIssuer) => {
    expect(parse(starterConfig({ fasIssuer })).providers[0].issuer).toBe(fasIssuer);
  },
);
