import { describe, expect, test } from 'vitest';
import { createScrubber } from '../../src/lib/privacy/scrub.js';
import { createLogger } from '../../src/telemetry/logger.js';
import { basic, request } from '../support/caller.js';
import { SECRETS } from '../support/installation.js';
import { certificate } from '../support/keys.js';
import { BUYER, reveals } from '../support/people.js';
import { startRig } from '../support/rig.js';
import { answering, FSB_MESSAGE_ID, fault, WITH_ROLES, withRoleList } from '../support/wire.js';

test('each request has one audit line, at any level, and shows in the metrics', async () => {
  const rig = await startRig({ config: { log: { level: 'error' } } });
  rig.fsb.instead = answering(WITH_ROLES);
  await rig.exchange(await rig.provider.token());
  await rig.callout();
  await rig.callout({}, 'wrong');
  await rig.evict();
  rig.fsb.instead = answering(fault('soap:Client'), 500);
  await rig.explain();

  const about = { client: 'app', person: rig.service.keyring.pseudonym(BUYER) };
  expect(rig.logs()).toMatchObject([
    {
      msg: 'audit',
      route: '/token',
      status: 200,
      outcome: 'ok',
      ...about,
      source: 'fsb',
      fsbMessageId: FSB_MESSAGE_ID,
    },
    { route: '/v1/claims', outcome: 'ok', ...about, source: 'memory', fsbMessageId: FSB_MESSAGE_ID },
    { route: '/v1/claims', status: 401, outcome: 'unauthorized' },
    { route: '/debug/evict', status: 204, ...about },
    { route: '/debug/explain', status: 200, outcome: 'fsb_refused', ...about, fsbMessageId: FSB_MESSAGE_ID },
  ]);
  const series = {
    'requests_total{route="/token",status="200",outcome="ok",client="app"}': 1,
    'request_duration_seconds_count{route="/v1/claims"}': 2,
    'answers_total{source="memory"}': 1,
    'fsb_queries_total{outcome="ok"}': 1,
    'fsb_queries_total{outcome="fsb_refused"}': 1,
    fsb_query_duration_seconds_count: 2,
    token_size_bytes_count: 1,
  };
  for (const [name, value] of Object.entries(series)) expect([name, await rig.metric(name)]).toEqual([name, value]);
  expect((await rig.management('/metrics')).text).not.toMatch(/^(?!#|fas_claims_|$)/m);
});

test('an expired certificate makes the health DOWN, but the service stays ready', async () => {
  const { cert, key } = await certificate('old', -1);
  const rig = await startRig({ files: { 'fsb.crt': cert, 'fsb.key': key } });
  expect(await rig.management('/health')).toMatchObject({ status: 503, body: { status: 'DOWN' } });
  expect([(await rig.management('/readyz')).status, (await rig.management('/livez')).status]).toEqual([200, 200]);
  expect(rig.logText()).toContain('Renew it');
});

test.each([BUYER, '90.00.00-997.20', '90 00 00 997 20', '900000&#160;99720', '9000<b>0099</b>720'])(
  'whoever repeats the number as %s, it reaches no output',
  async (spelt) => {
    const rig = await startRig({ config: { cache: { ttl: '0s' } } });
    const token = await rig.provider.token();
    const outputs = [];
    const note = ({ text, headers }) => outputs.push(text, JSON.stringify([...headers]));

    const text = spelt.replace(/<\/?b>/g, '<!---->');
    for (const [document, status] of [
      [fault('soap:Client', `<Code>${text}</Code><Message>${text} a@example.org</Message>`, `No ${text}`), 500],
      [`<html><body>Blocked: ${spelt}</body></html>`, 403],
      [`<a xmlns:x${BUYER}="">${spelt}</b${BUYER}>`, 200],
      [WITH_ROLES.replace(FSB_MESSAGE_ID, text).replace('https://app.example.org', text), 200],
      [withRoleList(`<x${BUYER}:a>${text}`), 200],
    ]) {
      rig.fsb.instead = answering(document, status);
      note(await rig.callout());
      note(await rig.exchange(token));
      outputs.push(JSON.stringify(await rig.explain()).replaceAll('reporter@example.org', ''));
    }

    const typed = spelt.replace(/<\/?b>/g, '');
    rig.fsb.instead = undefined;
    for (const field of ['clientId', 'provider', 'organization', typed]) note(await rig.callout({ [field]: typed }));
    for (const field of ['audience', 'client_id', 'grant_type', 'subject_token'])
      note(await rig.exchange(token, { [field]: typed }));
    note(await rig.exchange(await rig.provider.token({ iss: typed })));
    note(await rig.exchange(token, {}, basic(typed, typed)));
    note(await request(`${rig.url}/${encodeURIComponent(typed)}?rrn=${BUYER}`));
    note(await rig.management('/metrics'));

    expect(outputs.filter((output) => reveals(output.replace(/&#160;|&amp;#160;/g, ''), BUYER))).toEqual([]);
    expect(rig.logText()).toContain('[rrn]');
    expect(reveals(rig.logText().replaceAll('&#160;', ''), BUYER)).toBe(false);
    expect(rig.logText()).not.toMatch(/eyJ|@example/);
  },
);

test('a secret that a caller misplaces stays out of the log', async () => {
  const rig = await startRig();
  for (const secret of Object.values(SECRETS)) await rig.callout({ clientId: secret });
  expect(rig.audits().map(({ error }) => error)).toEqual(Array(4).fill("The client '[secret]' is not configured."));
});

test('a client whose id looks like an address is audited by that id', async () => {
  const rig = await startRig({ config: { clients: [{ id: 'portal@example.org' }] } });
  await rig.callout({ clientId: 'portal@example.org' });
  expect(rig.audits()[0].client).toBe('portal@example.org');
});

describe('the logger', () => {
  function logged(message, fields, output = {}) {
    let text = '';
    const write = (line) => {
      text += line;
    };
    createLogger({ level: 'info', format: 'auto', scrubber: createScrubber(), output: { write, ...output } }).warn(
      message,
      fields,
    );
    return text;
  }

  test('scrubs messages, keys, numbers, lists and errors alike', () => {
    const error = Object.assign(new Error(`No ${BUYER}`), { stack: 'at x', payload: { egovNRN: BUYER } });
    const fields = {
      [BUYER]: [{ number: Number(BUYER), bytes: Buffer.from(BUYER) }],
      error,
      header: 'Bearer 0123456789abcdef',
      url: 'redis://user:hunter2@host',
      mail: 'to <a.b+c@example.org>',
      token: 'eyJhbGciOiJub25lIn0.e30.',
    };
    expect(JSON.parse(logged(`About ${BUYER}`, fields))).toEqual({
      level: 'warn',
      time: expect.any(String),
      msg: 'About [rrn]',
      '[rrn]': [{ number: '[rrn]', bytes: '[omitted]' }],
      error: { message: 'No [rrn]', stack: 'at x' },
      header: 'Bearer [secret]',
      url: 'redis://[secret]@host',
      mail: 'to <[email]>',
      token: '[token]',
    });
  });

  test('is readable on a terminal, where foreign text stays text', () => {
    const text = logged('Hello\n\x1b[2J', { client: 'app', cause: 'a b\x9b' }, { isTTY: true });
    const plain = text.replaceAll('\x1b[90m', '').replaceAll('\x1b[33m', '').replaceAll('\x1b[0m', '');
    expect(plain.slice(9)).toBe('WARN  Hello\\u000a\\u001b[2J client=app cause="a b\\u009b"\n');
  });
});
