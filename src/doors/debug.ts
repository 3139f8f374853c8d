import type * as z from 'zod';
import type { DebuggerParts, Inquiry } from '../debugger/explain/case.js';
import { explain } from '../debugger/explain/explain.js';
import { pastedToken } from '../debugger/explain/pasted-token.js';
import { FasClaimsError } from '../errors/errors.js';
import type { SecretCheck } from '../files/secrets.js';
import { gateStatus, problem } from '../http/refusals.js';
import { json } from '../http/reply.js';
import { readJson, requireBearer } from '../http/request.js';
import { excerpt } from '../privacy/foreign-text.js';
import type { Roles } from '../roles/lookup.js';
import type { Door } from './door.js';
import { evictRequest, explainRequest } from './request-schemas.js';

/** The operator's doors. */
export function debugDoors(parts: DebuggerParts & { roles: Roles }, isToken: SecretCheck): Door[] {
  const { pipeline, roles, clients, gates } = parts;
  return [
    {
      route: '/debug/explain',
      refuse: problem,
      async handle(request, trail) {
        requireBearer(request, isToken, 'debug token');
        const inquiry = inquiryOf(await readJson(request, explainRequest), gates);
        const explanation = await explain(parts, inquiry, trail);
        const gate = inquiry.gate && {
          name: inquiry.gate.name,
          status: trail.failure ? gateStatus(trail.failure.code) : 200,
        };
        return json(JSON.stringify({ ...explanation, gate }));
      },
    },
    {
      // For the page. A POST like the others, since it tells whether a token is right and must be audited.
      route: '/debug/clients',
      refuse: problem,
      async handle(request) {
        requireBearer(request, isToken, 'debug token');
        return json(
          JSON.stringify({
            clients: clients.all.map(({ id }) => id),
            gates: gates.size > 0 ? [...gates.keys()] : undefined,
          }),
        );
      },
    },
    {
      route: '/debug/evict',
      refuse: problem,
      async handle(request, trail) {
        requireBearer(request, isToken, 'debug token');
        const who = await readJson(request, evictRequest);
        const { client, rrn } =
          'token' in who
            ? await pipeline.fromToken(pastedToken(who.token), undefined, trail)
            : pipeline.fromNumber(who, trail);
        await roles.evict({ rrn, issuer: client.fasIssuer });
        return { status: 204, headers: { 'cache-control': 'no-store' }, body: null };
      },
    },
  ];
}

/** A gate stands for its own client, so a request may leave `clientId` out. */
function inquiryOf(
  { gate: name, ...request }: z.output<typeof explainRequest>,
  gates: DebuggerParts['gates'],
): Inquiry {
  if (name === undefined) return request as Inquiry;
  const gate = gates.get(name);
  if (!gate) throw new FasClaimsError('invalid_request', `There is no gate '${excerpt(name)}'.`);
  if ('clientId' in request && request.clientId !== gate.client.id) {
    throw new FasClaimsError('invalid_request', `The gate '${name}' is for the client '${gate.client.id}'.`);
  }
  return { ...request, clientId: gate.client.id, gate };
}
