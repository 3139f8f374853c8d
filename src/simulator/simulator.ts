import type { X509Certificate } from 'node:crypto';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { readDocument } from '../config/document.js';
import { messageOf } from '../lib/errors.js';
import { listen } from '../lib/net/listen.js';
import type { Logger } from '../telemetry/logger.js';
import { answer, type SimulatedAnswer, xml } from './answer.js';
import { soapFault } from './messages.js';
import { type Behaviour, behaviour, type People } from './people.js';
import { verifyQuery } from './verify.js';

export const SIMULATOR_PORT = 8472;
export const SERVICE_PATH = '/1.00/CPS_AttributeService';

export interface SimulatorOptions {
  people(): People;
  behaviour?: Behaviour;
  /** The registered certificates. Without any, every certificate counts as registered. */
  trusted?: X509Certificate[];
  logger?: Logger;
  now?(): number;
}

export interface Simulator {
  /** A delay or fault for everyone. It takes precedence over a person's own. */
  behaviour: Behaviour;
  /** How many queries have arrived, refused ones included. */
  queries: number;
  handler: RequestListener;
}

const text = (status: number, body: string): SimulatedAnswer => ({
  status,
  type: 'text/plain; charset=utf-8',
  body: `${body}\n`,
});

/** The AttributeService, at any path but `/control`, where it is told how to behave. */
export function createSimulator(options: SimulatorOptions): Simulator {
  const { people, trusted = [], logger, now = Date.now } = options;

  async function control(request: IncomingMessage): Promise<SimulatedAnswer> {
    if (request.method === 'PUT') {
      simulator.behaviour = readDocument(await buffer(request), { name: 'The request', schema: behaviour });
    }
    const { delay = 0, fault = null } = simulator.behaviour;
    return {
      status: 200,
      type: 'application/json',
      body: JSON.stringify({ delay: `${delay}ms`, fault, queries: simulator.queries }),
    };
  }

  async function query(request: IncomingMessage): Promise<SimulatedAnswer | undefined> {
    if (request.method !== 'POST') return text(405, 'This is the AttributeService simulator. POST a signed query.');
    const verdict = verifyQuery(await buffer(request), trusted, now());
    simulator.queries++;
    if ('faultCode' in verdict) {
      logger?.warn('Refused a query.', { ...verdict });
      return xml(500, soapFault(verdict.faultCode, verdict.reason));
    }
    const person = people().get(verdict.rrn);
    const { delay = person?.delay, fault = person?.fault } = simulator.behaviour;
    logger?.info('Query.', {
      issuer: verdict.issuer,
      person: person ? (person.label ?? 'listed') : 'not listed',
      fault,
      delay,
    });
    if (delay) await sleep(delay, undefined, { ref: false });
    if (fault === 'reset') request.socket.destroy();
    return fault === 'reset' || fault === 'hang' ? undefined : answer(verdict, person, fault, now());
  }

  async function handler(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const route = request.url === '/control' ? control : query;
    const reply = await route(request).catch((error: unknown) => text(400, messageOf(error)));
    if (reply) response.writeHead(reply.status, { 'content-type': reply.type }).end(reply.body);
  }

  const simulator: Simulator = { behaviour: options.behaviour ?? {}, queries: 0, handler };
  return simulator;
}

export async function startSimulator(options: SimulatorOptions, address = { host: '127.0.0.1', port: 0 }) {
  const simulator = createSimulator(options);
  const server = createServer({ keepAliveTimeout: 75_000 }, simulator.handler);
  const origin = await listen(server, address, '--port');
  const stop = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return Object.assign(simulator, { url: origin + SERVICE_PATH, controlUrl: `${origin}/control`, stop });
}
