// The package's exports. Each one is a promise to users: add with care, and remove none.

export { parseKbo } from './belgium/kbo.js';
export { parseRrn, type Rrn } from './belgium/rrn.js';
export type { AnyAssignment, FasClaims, RoleAssignment } from './claims/claims.js';
export type { RoleNotice } from './claims/notices.js';
export { type ErrorCode, FasClaimsError } from './errors/errors.js';
export {
  type AttributeServiceClient,
  type AttributeServiceOptions,
  type ClaimsAnswer,
  type ClaimsRequest,
  createAttributeServiceClient,
} from './library/client.js';
