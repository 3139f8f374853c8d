import { expect, test } from 'vitest';
import { folderWith } from '../support/files.js';
import { SECRETS } from '../support/installation.js';
import { BUYER, REFUSED } from '../support/people.js';
import { run } from '../support/processes.js';
import { startLoginRig, startStaff } from '../support/staff.js';
import { pythonTool, tool } from '../support/tools.js';

const rig = await startLoginRig(await startStaff({ page: 'http://127.0.0.1/debug' }), {
  config: { callout: { secretFile: 'debug' }, signing: { lifetime: '1h' } },
});

test('promtool accepts the metrics', async () => {
  await rig.exchange(await rig.provider.token());
  await rig.callout({ rrn: REFUSED }, SECRETS.debug);
  const { text } = await rig.management('/metrics');
  expect(text).toContain('fas_claims_token_size_bytes_count 1');
  expect(await run(tool('promtool', 'prometheus'), ['check', 'metrics'], { input: text })).toEqual({
    code: 0,
    stdout: '',
    stderr: '',
  });
});

test('Schemathesis finds no 500, and no answer outside /openapi.json', async () => {
  const idToken = await rig.provider.token();
  const minted = (await rig.exchange(idToken)).body.access_token;
  // Random values never pass as a person or a token, so the hook makes every other request a real one.
  const hooks = `
import base64, itertools, schemathesis
REAL = {"clientId": "app", "rrn": "${BUYER}", "subject_token": "${idToken}", "provider": "${rig.provider.issuer}"}
turn = itertools.count()

@schemathesis.hook
def before_call(context, case, kwargs):
    kwargs["allow_redirects"] = False
    oauth = case.path in ("/token", "/introspect")
    case.headers["Authorization"] = "Basic " + base64.b64encode(b"app:${SECRETS.app}").decode() if oauth else "Bearer ${SECRETS.debug}"
    if isinstance(case.body, dict) and next(turn) % 2:
        real = {**REAL, "token": "${minted}" if oauth else "${idToken}"}
        kept = {name: value for name, value in case.body.items() if not name.startswith("client_")}
        case.body = {name: real.get(name, value) for name, value in kept.items()}
`;
  const folder = folderWith({ 'hooks.py': hooks });
  const checks = 'status_code_conformance,content_type_conformance,response_schema_conformance,unsupported_method';
  const args = [
    'run',
    `${rig.url}/openapi.json`,
    '--checks',
    checks,
    '--max-examples',
    '60',
    '--seed',
    '232',
    '--phases',
    'coverage,fuzzing',
    '--no-color',
  ];
  const before = rig.audits().length;
  const { code, stdout } = await run(
    pythonTool('schemathesis==4.*', 'schemathesis'),
    [...args, '--suppress-health-check', 'all'],
    {
      cwd: folder.root,
      env: { SCHEMATHESIS_HOOKS: folder.path('hooks.py') },
    },
  );
  expect(code, stdout).toBe(0);

  const audits = rig.audits().slice(before);
  expect(audits.filter(({ status, outcome }) => status >= 500 || outcome === 'internal')).toEqual([]);
  const succeeded = new Set(audits.filter(({ outcome }) => outcome === 'ok').map(({ route }) => route));
  expect([...succeeded].sort()).toEqual([
    '/debug/clients',
    '/debug/evict',
    '/debug/explain',
    '/debug/login',
    '/debug/logout',
    '/introspect',
    '/token',
    '/v1/claims',
    '/v1/organizations',
  ]);
});
