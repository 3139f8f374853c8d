// The package's exports. Each one is a promise to users: add with care, and remove none.

export type { AnyAssignment, FasClaims, RoleAssignment } from './attribute-service/claims/claims.js';
export type { RoleNotice } from './attribute-service/claims/notices.js';
export {
  type AttributeServiceClient,
  type AttributeServiceOptions,
  type ClaimsAnswer,
  type ClaimsRequest,
  createAttributeServiceClient,
} from './attribute-service/library.js';
export { parseKbo } from './lib/belgium/kbo.js';
export { parseRrn, type Rrn } from './lib/belgium/rrn.js';
export { type ErrorCode, FasClaimsError } from './lib/errors.js';
