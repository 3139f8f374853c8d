// Series in promtool's notation, one value a minute, without the prefix fas_claims_ and the job's labels.

const DAY = 86_400;
const perMinute = (count: number) => `0+${count}x30`;
const endsIn = (days: number) => `${days * DAY}x30`;
const requests = (status: number, outcome: string, route = '/v1/claims') =>
  `requests_total{route="${route}",status="${status}",outcome="${outcome}"}`;
const queries = (outcome: string) => `fsb_queries_total{outcome="${outcome}"}`;
const within = (seconds: string) => `fsb_query_duration_seconds_bucket{le="${seconds}"}`;
const certificate = (use: string) => `certificate_expiry_timestamp_seconds{certificate="${use}"}`;
const PROVIDER = 'provider_up{provider="https://sso.example.org"}';
const CLIENT_KEYS = 'client_keys_up{client="portal"}';
const STALE = 'answers_total{source="stale"}';

export const HEALTHY = {
  up: '1x30',
  [requests(200, 'ok')]: perMinute(90),
  [queries('ok')]: perMinute(80),
  [within('1')]: perMinute(78),
  [within('2.5')]: perMinute(80),
  [within('+Inf')]: perMinute(80),
  [STALE]: '0x30',
  [PROVIDER]: '1x30',
  [CLIENT_KEYS]: '1x30',
  log_backlog_bytes: '0x30',
  [certificate('fsb')]: endsIn(31),
  circuit_open: '0x30',
  fsb_failing: '0x30',
  redis_up: '1x30',
  reloads_failing: '0x30',
};

const warning = (summary: string, labels = {}) => ({ severity: 'warning', summary, ...labels });
const critical = (summary: string, labels = {}) => ({ severity: 'critical', summary, ...labels });
const fault = (alerts: string, series: object, says?: object) => ({
  name: `${alerts}: ${JSON.stringify(series)}`,
  fires: alerts.split(' ').map((alert) => `FasClaims${alert}`),
  series,
  says,
});

export const CASES = [
  { name: 'healthy', series: {} },
  { name: 'idle', series: { [requests(200, 'ok')]: '5x30', [queries('ok')]: '5x30' } },
  {
    name: 'a few failures',
    series: { [requests(504, 'fsb_timeout')]: perMinute(4), [queries('fsb_timeout')]: perMinute(8) },
  },
  { name: "the callers' own mistakes", series: { [requests(400, 'token_expired', '/token')]: perMinute(500) } },
  { name: 'a short outage', series: { circuit_open: '0x16 1x13', redis_up: '1x12 0x17', [PROVIDER]: '1x8 0x21' } },
  { name: 'a few failures in a row', series: { fsb_failing: '0x16 1x13' } },
  { name: 'a busy log that is read', series: { log_backlog_bytes: '300 900 600 '.repeat(10).trim() } },
  { name: 'a restart', series: { up: '1x18 0 0 1x9' } },
  { name: 'an old bug', series: { [requests(500, 'internal')]: '1x30' } },
  { name: 'a gateway certificate that renews itself', series: { [certificate('gateway')]: endsIn(20) } },
  { name: 'a listener certificate that renews itself', series: { [certificate('listener')]: endsIn(20) } },

  fault('Down', { up: '1x10 stale' }),
  fault('Down InstanceDown', { up: '0x30' }),
  fault('InstanceDown', { 'up{instance="b"}': '0x30' }, warning('b does not answer Prometheus.', { instance: 'b' })),
  fault(
    'RequestsFailing',
    { [requests(503, 'circuit_open', '/token')]: perMinute(10) },
    critical('10% of the requests for claims fail.'),
  ),
  fault(
    'RequestsFailing',
    {
      [requests(503, 'circuit_open', 'gateway')]: perMinute(10),
      [requests(200, 'ok', 'gateway')]: perMinute(5000),
      'gate_requests_total{gate="orders",status="200",outcome="repeated"}': perMinute(5000),
    },
    critical('10% of the requests for claims fail.'),
  ),
  fault('RequestsFailing', { [requests(503, 'circuit_open', '/v1/organizations')]: perMinute(10) }),
  fault(
    'LogBlocked',
    { log_backlog_bytes: '0x15 300+300x14' },
    critical('Nobody reads the log of a, so its logins wait.', { instance: 'a' }),
  ),
  fault('LogBlocked', { log_backlog_bytes: '66000x30' }),
  fault('CalloutRefused', { [requests(401, 'unauthorized', '/v1/organizations')]: perMinute(1) }),
  fault(
    'CalloutRefused',
    { [requests(401, 'unauthorized')]: perMinute(1) },
    warning("Calls from Keycloak's mapper are refused with unauthorized.", { outcome: 'unauthorized' }),
  ),
  fault(
    'SheddingLoad',
    { [requests(429, 'rate_limited')]: perMinute(1) },
    warning('Lookups are turned away with rate_limited.', { outcome: 'rate_limited' }),
  ),
  fault('InternalError', { [requests(500, 'internal')]: '_x18 1x12' }),
  fault('InternalError', { [requests(500, 'internal')]: '1x17 2x12' }),
  fault(
    'FsbErrors',
    { [queries('fsb_refused')]: perMinute(20) },
    warning('20% of the queries to FSB end in fsb_refused.', { outcome: 'fsb_refused' }),
  ),
  fault('LookupsFailing', { fsb_failing: '1x30' }),
  fault('FsbSlow', { [within('1')]: perMinute(70) }),
  fault('CircuitOpen', { circuit_open: '1x30' }),
  fault('ServingStale', { [STALE]: perMinute(1) }),
  fault(
    'ProviderKeysUnavailable',
    { [PROVIDER]: '0x30' },
    warning('The keys of https://sso.example.org cannot be fetched.', { provider: 'https://sso.example.org' }),
  ),
  fault(
    'ClientKeysUnavailable',
    { [CLIENT_KEYS]: '0x30' },
    warning('The keys of the client portal cannot be fetched.', { client: 'portal' }),
  ),
  fault('RedisDown', { redis_up: '0x30' }),
  fault(
    'CertificateExpiring',
    { [certificate('fsb')]: endsIn(29) },
    warning('The fsb certificate has less than 30 days left.', { certificate: 'fsb' }),
  ),
  fault(
    'CertificateExpiryImminent',
    { [certificate('listener')]: endsIn(6) },
    critical('The listener certificate has expired or has less than 7 days left.', { certificate: 'listener' }),
  ),
  fault('CertificateExpiryImminent CertificateExpiring', { [certificate('fsb')]: endsIn(0) }),
  fault('ReloadFailing', { reloads_failing: '1x30' }),
];
