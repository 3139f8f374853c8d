import type { IncomingMessage } from 'node:http';
import type { Pipeline } from '../../enrich.js';
import { admit, type Gate } from '../../gate.js';
import { FasClaimsError } from '../../lib/errors.js';
import type { RequestTrace } from '../../telemetry/request-trace.js';
import { gateRefusal } from '../http/refusals.js';
import type { Reply } from '../http/reply.js';
import { bearerOf } from '../http/request.js';
import { type AuditParts, audited } from '../middleware/audit.js';
import { type IssuingParts, issueToken } from '../routes/issue-token.js';
import { type Passes, passKey } from './token-cache.js';

interface GatewayParts extends IssuingParts, AuditParts {
  gates: ReadonlyMap<string, Gate>;
  pipeline: Pipeline;
  passes: Passes;
}

/** What a proxy shows of one request. Nothing else in the request counts. */
interface Visit {
  gate: Gate;
  token?: string;
  organization?: string;
}

const ROUTE = 'gateway';
/** The name is taken as it was sent: decoding or normalising the path would let a client steer to another gate. */
const FIRST_SEGMENT = /^\/([^/?]*)/;

/** Forward authentication. A repeated token is answered at once, and only a first one or a refusal is audited. */
export function gatewayDoor(parts: GatewayParts): (request: IncomingMessage) => Reply | Promise<Reply> {
  const { gates, pipeline, passes, metrics } = parts;

  function answer(request: IncomingMessage): Reply | Promise<Reply> {
    const gate = gates.get(FIRST_SEGMENT.exec(request.url ?? '')?.[1] ?? '');
    if (!gate) return refuseUnknownGate(request);
    const visit = { gate, token: bearerOf(request), organization: organizationOf(request, gate) };
    const key = passKey(gate, visit.token ?? '', visit.organization);
    const repeated = passes.find(key);
    if (!repeated) return decide(request, visit, key);
    metrics.request({ route: ROUTE, status: 200, outcome: 'ok', client: gate.client.id });
    metrics.gateRequest({ gate: gate.name, status: 200, outcome: 'repeated' });
    return letThrough(repeated);
  }

  async function decide(request: IncomingMessage, visit: Visit, key: string): Promise<Reply> {
    let pass: Awaited<ReturnType<typeof mintPass>> | undefined;
    const handle = async (_: IncomingMessage, trace: RequestTrace) => {
      pass = await mintPass(visit, trace);
      return letThrough(pass.minted.token);
    };
    const reply = await audited(parts, { route: ROUTE, gate: visit.gate.name, refuse: gateRefusal, handle }, request);
    // The token is kept only now, so that no repeat leaves before the audit line of its first use.
    if (pass) passes.keep(key, pass.minted, pass.holds);
    return reply;
  }

  async function mintPass({ gate, token, organization }: Visit, trace: RequestTrace) {
    trace.client = gate.client.id;
    if (!token)
      throw new FasClaimsError('unauthorized', "Send the person's token in the header Authorization: Bearer.");
    const subject = await pipeline.fromToken(token, gate.client, trace);
    const { claims, isCurrent } = await admit(pipeline, gate, subject, { organization }, trace);
    const minted = issueToken(parts, { ...subject, audiences: [gate.audience], claims }, trace);
    return { minted, holds: allOf(subject.isKeyStillKnown, minted.isKeyStillSigning, isCurrent, isStillInUse(gate)) };
  }

  /** Each change of the configuration makes the gates anew, which ends all their passes. */
  const isStillInUse = (gate: Gate) => () => gates.get(gate.name) === gate;

  function refuseUnknownGate({ headers }: IncomingMessage): Reply {
    metrics.request({ route: 'other', status: 404, outcome: 'not_found', client: '' });
    return gateRefusal(new FasClaimsError('not_found', 'There is no gate of that name.'), headers);
  }

  return answer;
}

function allOf(...conditions: (() => boolean)[]): () => boolean {
  return () => conditions.every((holds) => holds());
}

function organizationOf({ headers }: IncomingMessage, { organizationHeader }: Gate): string | undefined {
  return (organizationHeader && headers[organizationHeader.toLowerCase()]?.toString()) || undefined;
}

function letThrough(token: string): Reply {
  return { status: 200, headers: { authorization: `Bearer ${token}`, 'cache-control': 'no-store' }, body: null };
}
