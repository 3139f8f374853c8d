import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { describe, expect, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { starterConfig } from '../../src/cli/init/config.js';
import { configJsonSchema } from '../../src/config/json-schema.js';
import { checkOffline } from '../../src/config/load.js';
import { folderWith } from '../support/files.js';
import { cli, ROOT } from '../support/processes.js';

const schema = JSON.parse(configJsonSchema());
const read = (path) => readFileSync(ROOT + path, 'utf8');
const tracked = (...patterns) =>
  execFileSync('git', ['ls-files', ...patterns], { cwd: ROOT, encoding: 'utf8' })
    .split('\n')
    .filter((path) => path && existsSync(ROOT + path));

/** Gives the paths at which a real validator, in its strict mode, refuses the settings. */
function checker(against) {
  const validate = new Ajv({ strict: true, allErrors: true }).compile(against);
  return (settings) => {
    validate(settings);
    const paths = (validate.errors ?? []).map(({ instancePath, params }) =>
      [instancePath, params.additionalProperty ?? params.missingProperty ?? []].flat().join('/'),
    );
    return [...new Set(paths)];
  };
}
const refusedIn = checker(schema);

const LEAST = `secretFile: master
attributeService: { url: https://fsb.example.org, certFile: c, keyFile: k }
providers: [{ issuer: https://sso.example.org }]
callout: { secretFile: callout }
`;
const whole = (lines) => `${LEAST}${lines.includes('clients:') ? '' : 'clients: [{ id: app }]\n'}${lines}`;
const serviceCheck = (text) => () => checkOffline(folderWith().write('config.yaml', text));

describe('init', () => {
  test('points to the schema that it writes, which the command prints and the package exports', async () => {
    const folder = folderWith();
    await cli(['init', folder.root]);
    const config = folder.read('fas-claims.yaml');
    const written = folder.read(/^# yaml-language-server: \$schema=(\S+)\n/.exec(config)[1]);
    expect(checker(JSON.parse(written))(parse(config))).toEqual([]);
    expect((await cli(['schema'])).stdout).toBe(written);
    expect(read(JSON.parse(read('package.json')).exports['./schema.json'])).toBe(written);
  });

  test("writes settings that fit with FAS's issuer and a gateway too", () => {
    const config = starterConfig({ fasIssuer: 'https://idp.example.org/fas/oauth2', gatewayPort: 8473 });
    expect(refusedIn(parse(config))).toEqual([]);
  });
});

describe('it accepts', () => {
  const isWhole = (text) => ['attributeService', 'providers', 'clients'].every((key) => text.includes(`${key}:`));
  const examples = tracked('*.md').flatMap((page) =>
    [...read(page).matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => [page, text]),
  );

  test('every whole configuration in the repository and the manual', () => {
    const files = tracked('deploy/*.yaml', 'examples/*.yaml').map((path) => [path, read(path)]);
    const found = [...files, ...examples]
      .filter(([, text]) => isWhole(text))
      .flatMap(([path, text]) => parseAllDocuments(text).map((document) => [path, document.toJS()]))
      .map(([path, value]) => [path, value.kind === 'ConfigMap' ? parse(value.data['fas-claims.yaml']) : value])
      .filter(([, value]) => value.attributeService);
    expect(found.map(([path]) => path)).toEqual(
      expect.arrayContaining([
        'deploy/compose/fas-claims.yaml',
        'deploy/sidecar/application-pod.yaml',
        'deploy/sidecar/keycloak-config.yaml',
        'examples/keycloak/fas-claims.yaml',
        'docs/keycloak.md',
      ]),
    );
    for (const [path, settings] of found) expect(refusedIn(settings), path).toEqual([]);
  });

  test("the sections that the manual and the chart's examples show, but for the keys that they leave out", () => {
    const validate = new Ajv({ allErrors: true }).compile(schema);
    const parts = [
      ...examples.flatMap(([page, text]) => parseAllDocuments(text).map((document) => [page, document.toJS()])),
      ...tracked('helm/*/ci/*.yaml').map((path) => [path, parse(read(path)).config]),
    ].filter(([, value]) => Object.keys(value ?? {}).some((key) => key in schema.properties));
    expect(parts.length).toBeGreaterThan(8);
    for (const [path, settings] of parts) {
      validate(settings);
      expect(validate.errors?.filter(({ keyword }) => keyword !== 'required') ?? [], path).toEqual([]);
    }
  });

  test.each([
    'listen:\n  port: ${PORT}\n  idleTimeout: ${IDLE}s',
    'log:\n  level: ${LEVEL}\nallowHttp: ${PLAIN}',
    'cache:\n  redisUrl: ${REDIS}\n  maxSize: ${SIZE}',
    'listen: { port: 8080 }\nmanagement: { port: "8081" }',
    'cache: { ttl: 0, staleIfError: 1.5h, maxSize: 64 MiB }',
    'clients: [{ id: 12345, audiences: [1, true], requireClaims: { acr: 2, verified: true, amr: [1, pwd] } }]',
    'allowHttp: true\nclients: [{ id: app, public: "false" }]',
    'log:\ncache:\n  ttl:\nlisten:\n  tls:\n  port:\nsigning:',
    'clients:\n  - id: app\n    audiences:\n    public:',
    '$schema: ./fas-claims.schema.json',
  ])('%j, as the service does', (lines) => {
    expect(refusedIn(parse(whole(lines)))).toEqual([]);
    expect(serviceCheck(whole(lines))).not.toThrow();
  });
});

test.each([
  ['cahce: { ttl: 5m }', '/cahce'],
  ['cache: { tll: 5m }', '/cache/tll'],
  ['clients: [{ id: app, audience: [a] }]', '/clients/0/audience'],
  ['log: { level: loud }', '/log/level'],
  ['allowHttp: yes', '/allowHttp'],
  ['cache: { ttl: 5 minutes }', '/cache/ttl'],
  ['cache: { ttl: 300 }', '/cache/ttl'],
  ['cache: { maxSize: 5m }', '/cache/maxSize'],
  ['cache: { redisUrl: localhost }', '/cache/redisUrl'],
  ['listen: { port: 70000 }', '/listen/port'],
  ['listen:\n  port: $PORT', '/listen/port'],
  ['clients: []', '/clients'],
  ['clients: [{ secretFile: s }]', '/clients/0/id'],
  ['clients:\n  - id:', '/clients/0/id'],
  ['clients:\n  - id: app\n    requireClaims:', '/clients/0/requireClaims'],
  ['clients:\n  - id: app\n    requireClaims:\n      amr:', '/clients/0/requireClaims/amr'],
])('it refuses %j at %s, as the service does', (lines, path) => {
  expect(refusedIn(parse(whole(lines)))).toEqual([path]);
  expect(serviceCheck(whole(lines))).toThrow(path.split('/').at(-1));
});
