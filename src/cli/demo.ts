import { createRemoteJWKSet, jwtVerify } from 'jose';
import { genericGrantRequest } from 'openid-client';
import { TOKEN_EXCHANGE, TOKEN_TYPE } from '../oidc/endpoints.js';
import { readArguments, stopSignal } from './command.js';
import { discover } from './demo/login.js';
import { type DemoStack, startDemoStack } from './demo/stack.js';
import { styled } from './terminal.js';

export const help = `Usage: fas-claims demo [--once]

Runs OpenID providers, the AttributeService simulator and the service in one process, with throwaway keys.
It logs an invented person in, exchanges the ID token, prints the result, and keeps serving.

  --once   Exit after the exchange`;

const heading = (text: string) => console.log(`\n${styled('bold', text)}`);

export async function run(args: string[]): Promise<void> {
  const { once = false } = readArguments(args, { once: { type: 'boolean' } }).values;
  const stopping = stopSignal();
  const stack = await startDemoStack({ usualPorts: !once });
  try {
    await showExchange(stack);
    if (once) return;
    showWhatToTry(stack);
    stack.showLog();
    await stopping;
  } finally {
    await stack.stop();
  }
}

async function showExchange({ url, provider, client }: DemoStack): Promise<void> {
  heading(`1. The buyer logs in at ${provider.issuer} (oidc-provider, authorization code with PKCE)`);
  const { idToken } = await provider.logIn('buyer');
  console.log(`   ${client.id} now has an ID token of FAS's shape, with the national number in sub.`);

  heading(`2. ${client.id} exchanges it at ${url}/token`);
  const parameters = { subject_token: idToken, subject_token_type: TOKEN_TYPE.idToken };
  const { access_token } = await genericGrantRequest(await discover(url, client), TOKEN_EXCHANGE, parameters);
  console.log('   fas-claims sent a signed SOAP query to the simulated AttributeService, and minted:');
  console.log(`   ${styled('dim', access_token)}`);

  heading(`3. The token, verified against ${url}/jwks.json`);
  const keys = createRemoteJWKSet(new URL(`${url}/jwks.json`));
  const { payload } = await jwtVerify(access_token, keys, { issuer: url, audience: client.id, typ: 'at+jwt' });
  console.log(JSON.stringify(payload, null, 2));
}

function showWhatToTry({ url, gateUrl, provider, client, secrets, numbers }: DemoStack): void {
  const exchange = (label: string, more = '') =>
    `curl -s ${url}/token -u ${client.id}:${client.secret} -d grant_type=${TOKEN_EXCHANGE} ` +
    `-d subject_token_type=${TOKEN_TYPE.idToken} -d subject_token=$(curl -s ${provider.issuer}/id-token/${label})${more}`;

  heading(`Repeat it. In place of buyer, try: ${[...numbers.keys()].slice(1).join(', ')}`);
  console.log(exchange('buyer'));
  heading('For one organization only');
  console.log(exchange('buyer', ' -d organization=0999000129'));
  heading('As a proxy asks a gate. With 0999000228, where the buyer is only a supplier, the answer is 403');
  console.log(
    `curl -si ${gateUrl} -H "Authorization: Bearer $(curl -s ${provider.issuer}/id-token/buyer)" -H 'X-Organization: 0999000129'`,
  );
  heading("As Keycloak's mapper asks");
  const body = JSON.stringify({ clientId: client.id, rrn: numbers.get('supplier') });
  console.log(
    `curl -s ${url}/v1/claims -H 'Authorization: Bearer ${secrets.callout}' -H 'Content-Type: application/json' -d '${body}'`,
  );
  heading(`The debugger, with these people and some broken tokens: ${url}/debug`);
  console.log(`The page fills in this demo's debug token: ${secrets.debug}`);
  console.log('Or press Sign in, and look someone up as the helpdesk: the audit line below then says who, and why.');
  console.log('\nServing. Ctrl-C stops it.');
}
