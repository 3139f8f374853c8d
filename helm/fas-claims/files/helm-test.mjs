// `helm test` runs this in the service's image. It reaches the pods through the Service, as a caller does.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';

const {
  TEST_API_URL,
  TEST_MANAGEMENT_URL,
  TEST_GATE_URL,
  TEST_FOLDER,
  TEST_LINKS,
  TEST_CALLOUT_SECRET_FILE,
  TEST_CLIENT,
} = process.env;
const read = (name) => readFileSync(resolve(TEST_FOLDER, name), 'utf8');

async function expectAnswer(url, { body, status = 200, ...options } = {}) {
  const secure = url.startsWith('https:');
  // The Secret need not hold its authority, so the certificate itself is trusted.
  const trust = secure && { ca: read('tls/tls.crt'), allowPartialTrustChain: true };
  try {
    const request = (secure ? https : http).request(url, { ...options, ...trust, signal: AbortSignal.timeout(30_000) });
    const [response] = await once(request.end(body), 'response');
    const answer = await text(response);
    if (response.statusCode !== status) throw new Error(`${response.statusCode} ${answer}`);
    console.log(`ok ${url}`);
    return answer;
  } catch (error) {
    console.error(`FAILED ${url}: ${error.message}`);
    process.exit(1);
  }
}

console.log(await expectAnswer(`${TEST_MANAGEMENT_URL}/health`));
await expectAnswer(`${TEST_API_URL}/openapi.json`);
// The test has nobody's token, so a working gate refuses it.
if (TEST_GATE_URL) await expectAnswer(TEST_GATE_URL, { status: 401 });

// Set with the simulator only: the real FSB is asked about nobody.
if (TEST_CLIENT) {
  const [secret] = read(TEST_CALLOUT_SECRET_FILE).trim().split(/\r?\n/);
  const claims = await expectAnswer(`${TEST_API_URL}/v1/claims`, {
    method: 'POST',
    headers: { authorization: `Bearer ${secret}`, 'content-type': 'application/json' },
    body: JSON.stringify({ clientId: TEST_CLIENT, rrn: '90000099720' }),
  });
  console.log(claims);
}

if (TEST_LINKS) {
  const config = resolve(TEST_FOLDER, 'fas-claims.yaml');
  const { status, error } = spawnSync('fas-claims', ['check', '--config', config], { stdio: 'inherit' });
  if (error) throw error;
  process.exitCode = status ?? 1;
}
