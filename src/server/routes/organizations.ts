import type { Claims } from '../../attribute-service/claims/claims.js';
import { rolesByOrganization } from '../../attribute-service/claims/organizations.js';
import type { Pipeline } from '../../enrich.js';
import type { SecretCheck } from '../../lib/files/secrets.js';
import type { NamesOf } from '../../roles/names/names.js';
import { problem } from '../http/refusals.js';
import { json } from '../http/reply.js';
import { readJson, requireBearer } from '../http/request.js';
import type { Door } from '../middleware/audit.js';
import { organizationsRequest } from './request-schemas.js';

interface OrganizationsParts {
  pipeline: Pipeline;
  /** Absent without `organizations.namesFile`. */
  namesOf?: NamesOf;
}

/** Lists a person's organizations, for the page on which Keycloak lets them choose one. */
export function organizationsDoor({ pipeline, namesOf }: OrganizationsParts, isSecret: SecretCheck): Door {
  return {
    route: '/v1/organizations',
    refuse: problem,
    async handle(request, trace) {
      requireBearer(request, isSecret, 'callout secret');
      const { clientId, rrn, provider, language } = await readJson(request, organizationsRequest);
      const subject = pipeline.fromNumber({ clientId, rrn, provider: provider ?? undefined }, trace);
      const { claims } = await pipeline.claimsOf(subject, {}, trace);
      const roles = rolesByOrganization(JSON.parse(claims) as Claims);
      const names = await namesOf?.([...roles.keys()], language ?? undefined);
      const organizations = [...roles].map(([id, roles]) => ({ id, name: names?.get(id), roles }));
      return json(JSON.stringify({ organizations }));
    },
  };
}
