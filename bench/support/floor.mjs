// The floors: bare node:http, doing only the work that cannot be avoided.
//   floor.mjs empty                      answers 200 without a body
//   floor.mjs echo                       answers a JSON body with the same JSON
//   floor.mjs exchange VERIFY SIGN       verifies an RS256 token with the PEM file VERIFY, and signs one with SIGN
//   floor.mjs exchange VERIFY SIGN FSB   in between, also makes an RSA signature and POSTs it to the URL FSB
import { createPrivateKey, createPublicKey, sign, verify } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Agent, createServer, request as send } from 'node:http';

const [mode, verifyFile, signFile, fsbUrl] = process.argv.slice(2);

function readBody(message, use) {
  const chunks = [];
  message.on('data', (chunk) => chunks.push(chunk));
  message.on('end', () => use(Buffer.concat(chunks).toString()));
}

function asker() {
  const rsaKey = createPrivateKey(readFileSync(verifyFile));
  const options = { method: 'POST', agent: new Agent({ keepAlive: true }) };
  const url = new URL(fsbUrl);
  return (rrn, done) => {
    const query = `<Query ID="_floor" Format="egovNRN">${rrn}</Query>`;
    const signature = sign('sha256', Buffer.from(query), rsaKey).toString('base64');
    send(url, options, (response) => readBody(response, done)).end(query + signature);
  };
}

function exchanger() {
  const publicKey = createPublicKey(readFileSync(verifyFile));
  const privateKey = createPrivateKey(readFileSync(signFile));
  const isRsa = privateKey.asymmetricKeyType === 'rsa';
  const key = isRsa ? privateKey : { key: privateKey, dsaEncoding: 'ieee-p1363' };
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const header = encode({ alg: isRsa ? 'RS256' : 'ES256' });
  const ask = fsbUrl ? asker() : (_, done) => done();
  return (body, reply) => {
    const [head, payload, signature] = new URLSearchParams(body).get('subject_token').split('.');
    if (!verify('sha256', Buffer.from(`${head}.${payload}`), publicKey, Buffer.from(signature, 'base64url')))
      throw new Error('Bad token');
    const { sub, egovNRN } = JSON.parse(Buffer.from(payload, 'base64url'));
    ask(egovNRN, () => {
      const input = `${header}.${encode({ sub })}`;
      reply({ access_token: `${input}.${sign('sha256', Buffer.from(input), key).toString('base64url')}` });
    });
  };
}

const answer = mode === 'exchange' ? exchanger() : (body, reply) => reply(JSON.parse(body || '{}'));

const server = createServer({ keepAliveTimeout: 75_000 }, (request, response) => {
  if (mode === 'empty') return response.end();
  readBody(request, (body) =>
    answer(body, (value) => {
      response.setHeader('content-type', 'application/json');
      response.end(JSON.stringify(value));
    }),
  );
});
server.listen(0, '127.0.0.1', () => console.log(JSON.stringify({ url: `http://127.0.0.1:${server.address().port}` })));
