import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { folderWith } from '../support/files.js';
import { install } from '../support/installation.js';
import { BUYER } from '../support/people.js';
import { BIN, cli, run, startCli } from '../support/processes.js';
import { startRig } from '../support/rig.js';
import { tool } from '../support/tools.js';

test("the demo's curl commands work when pasted, and it stops cleanly", async () => {
  tool('curl');
  const demo = startCli(['demo']);
  await demo.waitFor(/Serving/);
  const organizations = [];
  for (const command of demo.output().match(/^curl .*/gm)) {
    const { stdout } = await run('sh', ['-c', command]);
    const [token] = /eyJ[\w.-]+/.exec(stdout) ?? [];
    organizations.push((token ? decodeJwt(token) : JSON.parse(stdout)).OrganizationId);
  }
  expect(organizations).toEqual([['0999000129', '0999000228'], ['0999000129'], ['0999000129'], ['0999000228']]);
  demo.child.kill('SIGINT');
  expect(await demo.ended).toMatchObject({ code: 0, stderr: '' });
});

test.each(['p12', 'jks'])('a real .%s file gets the command that converts it, and that command works', async (kind) => {
  const folder = await install({ config: { attributeService: { certFile: `FILE.${kind}`, keyFile: `FILE.${kind}` } } });
  const shell = (command) => run('sh', ['-ec', command], { cwd: folder.root });
  tool('openssl');
  const generate = `-genkeypair -keyalg RSA -dname CN=test -keystore FILE.${kind} -storepass secret -keypass secret`;
  await shell(
    `${tool('keytool', 'openjdk-17-jdk-headless')} ${generate} -storetype ${kind === 'jks' ? 'JKS' : 'PKCS12'}; rm fsb.crt fsb.key`,
  );

  const { stderr } = await cli(['serve', '--config', folder.configFile]);
  const command = /convert it: (.*?) \(add/.exec(stderr)[1];
  // The passwords, which a person would type.
  await shell(
    command
      .replaceAll('pkcs12 -in', 'pkcs12 -passin pass:secret -in')
      .replace('-importkeystore', '$& -srcstorepass secret -deststorepass secret'),
  );
  const converted = await install({
    files: { 'fsb.crt': folder.read('fsb.crt'), 'fsb.key': folder.read('fsb.key') },
    provider: 'http://127.0.0.1:1',
  });
  expect((await cli(['check', '--config', converted.configFile])).stdout).toMatch(/^ok +config/);
});

test('on a terminal, lookup prints a table', async () => {
  const rig = await startRig();
  const command = `${process.execPath} ${BIN} lookup --config ${rig.folder.configFile} --client app < ${folderWith().write('number', BUYER)}`;
  const { stdout } = await run(tool('script', 'bsdutils'), ['-qec', command, '/dev/null'], { env: { NO_COLOR: '1' } });
  expect(stdout.trim().split('\r\n')).toEqual([
    'ORGANIZATION  ROLE                      EMAIL                 ATTRIBUTES',
    '0999000129    TELEMARC_PUBLIC_BUYER',
    '0999000129    TELEMARC_REPORTER         reporter@example.org',
    '0999000228    TELEMARC_PUBLIC_SUPPLIER',
  ]);
});
