import type { DebuggerParts } from '../debugger/explain/case.js';
import { explain } from '../debugger/explain/explain.js';
import { pastedToken } from '../debugger/explain/pasted-token.js';
import type { SecretCheck } from '../files/secrets.js';
import { problem } from '../http/refusals.js';
import { json } from '../http/reply.js';
import { readJson, requireBearer } from '../http/request.js';
import type { Roles } from '../roles/lookup.js';
import type { Door } from './door.js';
import { evictRequest, explainRequest } from './request-schemas.js';

/** The operator's doors. */
export function debugDoors(parts: DebuggerParts & { roles: Roles }, isToken: SecretCheck): Door[] {
  const { pipeline, roles, clients } = parts;
  return [
    {
      route: '/debug/explain',
      refuse: problem,
      async handle(request, trail) {
        requireBearer(request, isToken, 'debug token');
        const inquiry = await readJson(request, explainRequest);
        return json(JSON.stringify(await explain(parts, inquiry, trail)));
      },
    },
    {
      // For the page. A POST like the others, since it tells whether a token is right and must be audited.
      route: '/debug/clients',
      refuse: problem,
      async handle(request) {
        requireBearer(request, isToken, 'debug token');
        return json(JSON.stringify({ clients: clients.all.map(({ id }) => id) }));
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
