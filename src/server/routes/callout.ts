import { sizeInToken } from '../../attribute-service/claims/size.js';
import type { Pipeline } from '../../enrich.js';
import type { SecretCheck } from '../../lib/files/secrets.js';
import type { Logger } from '../../telemetry/logger.js';
import { problem } from '../http/refusals.js';
import { json } from '../http/reply.js';
import { readJson, requireBearer } from '../http/request.js';
import type { Door } from '../middleware/audit.js';
import { warnIfLarge } from './large-token.js';
import { calloutRequest } from './request-schemas.js';

interface CalloutParts {
  pipeline: Pipeline;
  logger: Logger;
}

/** Keycloak's door. It sends a number, since no signed token exists yet while its mappers run. */
export function calloutDoor({ pipeline, logger }: CalloutParts, isSecret: SecretCheck): Door {
  return {
    route: '/v1/claims',
    refuse: problem,
    async handle(request, trace) {
      requireBearer(request, isSecret, 'callout secret');
      const { clientId, rrn, provider, organization } = await readJson(request, calloutRequest);
      const subject = pipeline.fromNumber({ clientId, rrn, provider: provider ?? undefined }, trace);
      const { claims } = await pipeline.claimsOf(subject, { organization: organization ?? undefined }, trace);
      warnIfLarge(logger, clientId, sizeInToken(claims));
      return json(claims);
    },
  };
}
