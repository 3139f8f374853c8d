import { folderWith } from '../test/support/files.js';
import { BUYER } from '../test/support/people.js';
import { BIN, ROOT, run } from '../test/support/processes.js';
import { alternate } from './support/load.js';
import { number, printTable, ratio } from './support/report.js';

const BARE_SERVER = `const server = require('node:http').createServer((_, response) => response.end());
  server.listen(0, '127.0.0.1', () => console.log('{"url":"http://127.0.0.1:' + server.address().port + '"}'))`;

function raw({ path, headers, body }) {
  const lines = Object.entries({ ...headers, 'content-length': body.length }).map((header) => header.join(': '));
  return [`POST ${path} HTTP/1.0`, ...lines, '', body].join('\r\n');
}

/** The time takes the place of CPU in the ratio. */
const timeToReady = (args: string[], request) => async () => {
  const env = { FIRST_REQUEST: raw(request) };
  const { code, stdout, stderr } = await run(process.execPath, [`${ROOT}bench/support/time-to-ready.mjs`, ...args], {
    env,
  });
  if (code !== 0) throw new Error(stderr);
  const { ready, served } = JSON.parse(stdout);
  return { cpu: ready, served };
};

export async function start(workload) {
  const serve = async (config) => [BIN, 'serve', '--config', await workload.configFile('RS256', config)];
  const [floor, ...results] = await alternate(
    [
      timeToReady([folderWith().write('bare.cjs', BARE_SERVER)], workload.callout(BUYER)),
      timeToReady(await serve({}), workload.exchange(BUYER)),
      timeToReady(await serve({ issuer: undefined, signing: undefined, debug: undefined }), workload.callout(BUYER)),
    ],
    { rounds: 21 },
  );
  const rows = ['Every route', 'Callout only'].map((name, index) => {
    const result = results[index];
    return [name, ratio(result), number(result.cpu), number(floor.cpu), number(result.served)];
  });
  printTable('Start to ready', ['Set-up', '× floor', 'ms', 'Floor, ms', 'First claims, ms'], rows);
}
