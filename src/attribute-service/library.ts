import { FasClaimsError } from '../lib/errors.js';
import { parseCertificates, parseKeyPair } from '../lib/files/pem.js';
import { isLoopback, isUrl } from '../lib/net/address.js';
import { createHttpClient } from '../lib/net/http-client.js';
import { MASK } from '../lib/privacy/mask.js';
import { requireRrn } from '../lib/require-rrn.js';
import { ask } from './ask.js';
import { ROLES_WITHOUT_ORGANIZATION } from './claims/assignments.js';
import type { AnyAssignment, Claims, FasClaims, RoleAssignment } from './claims/claims.js';
import type { RoleNotice } from './claims/notices.js';
import { selectOrganization } from './claims/selection.js';
import { readClaims } from './read-claims.js';
import { createSigner, SIGNATURE_ALGORITHMS } from './signature.js';

/** The content of a PEM file, not its path. */
type Pem = string | Uint8Array;

export interface AttributeServiceOptions<WithoutOrganization = 'skip' | 'refuse'> {
  /** The service's endpoint. Plain `http` is for loopback only. */
  url: string;
  /** The certificate that BOSA has registered. */
  cert: Pem;
  /** Its RSA key. */
  key: Pem;
  /** For an encrypted `key` or `clientKey`. */
  passphrase?: string;
  /** Milliseconds for one query, its body included. Default: 2000. */
  timeout?: number;
  /** Default: `rsa-sha256`. */
  signatureAlgorithm?: 'rsa-sha256' | 'rsa-sha1';
  /** Whether the signature also covers the certificate. Default: false. */
  signToken?: boolean;
  /** A role without an `OrganizationId` is left out (`skip`, the default), passed on (`keep`), or an error (`refuse`). */
  rolesWithoutOrganization?: WithoutOrganization;
  /** Role attributes that may hold other numbers that look like a national number, such as `NIHII`. */
  verbatimAttributes?: string[];
  /** Authorities to trust in place of Node's built-in ones. */
  ca?: Pem;
  /** A TLS client certificate, with `clientKey`. */
  clientCert?: Pem;
  clientKey?: Pem;
  /** An egress proxy, such as `http://proxy.example.org:3128`. */
  proxyUrl?: string;
}

export interface ClaimsRequest {
  /** An RRN or BIS number, in any usual spelling. */
  rrn: string | number;
  /** The relying party as FAS knows it: the OAuth client id, or a SAML entity id. */
  issuer: string;
  /** Narrows the claims. An organization in which the person has no role rejects with `invalid_target`. */
  organization?: string;
}

export interface ClaimsAnswer<Assignment = RoleAssignment> {
  claims: FasClaims<Assignment>;
  /** The roles that did not reach the claims as FAS gave them. Absent where there are none. */
  notices?: RoleNotice[];
  /** The longest that the answer may be cached, in milliseconds. */
  maxAge: number;
  /** Identifies the call at BOSA's service desk. */
  fsbMessageId?: string;
}

export interface AttributeServiceClient<Assignment = RoleAssignment> {
  /** Sends one query. Anything but a whole, successful answer about this person rejects with a `FasClaimsError`. */
  getClaims(request: ClaimsRequest): Promise<ClaimsAnswer<Assignment>>;
  /** Closes the kept-alive connections, once their queries have ended. */
  close(): void;
}

type AnyOptions = AttributeServiceOptions<(typeof ROLES_WITHOUT_ORGANIZATION)[number]>;

const invalid = (message: string) => new FasClaimsError('invalid_config', message);

const narrow = (claims: Claims, organization: string) =>
  JSON.parse(selectOrganization(JSON.stringify(claims), organization).json()) as Claims;

function requireChoice(option: string, value: string, choices: readonly string[]): void {
  if (!choices.includes(value)) throw invalid(`${option} must be one of: ${choices.join(', ')}`);
}

/**
 * A client for BOSA's AttributeService, for Node applications that want no sidecar. It neither caches nor retries.
 *
 * @throws {FasClaimsError} `invalid_config`, if an option cannot be used.
 */
export function createAttributeServiceClient(options: AttributeServiceOptions): AttributeServiceClient;
/** With `rolesWithoutOrganization: 'keep'`, an assignment may lack its `OrganizationId`. */
export function createAttributeServiceClient(options: AnyOptions): AttributeServiceClient<AnyAssignment>;
export function createAttributeServiceClient(options: AnyOptions): AttributeServiceClient<AnyAssignment> {
  const { timeout = 2000, signatureAlgorithm = 'rsa-sha256', signToken = false, ca, clientCert, clientKey } = options;
  const url = URL.parse(options.url);
  if (!url || !(url.protocol === 'https:' || (url.protocol === 'http:' && isLoopback(url.hostname)))) {
    throw invalid('url must be an https URL, or an http URL on loopback');
  }
  if (!(timeout > 0 && timeout < 2 ** 31)) throw invalid('timeout must be a number of milliseconds');
  const { rolesWithoutOrganization = 'skip', verbatimAttributes = [] } = options;
  requireChoice('signatureAlgorithm', signatureAlgorithm, SIGNATURE_ALGORITHMS);
  requireChoice('rolesWithoutOrganization', rolesWithoutOrganization, ROLES_WITHOUT_ORGANIZATION);
  if (!Array.isArray(verbatimAttributes)) throw invalid('verbatimAttributes must be a list of names');
  if (options.proxyUrl !== undefined && !isUrl(options.proxyUrl, ['http', 'https'])) {
    throw invalid('proxyUrl must be a URL such as http://proxy.example.org:3128');
  }
  const pair = (cert: Pem = '', key: Pem = '') => parseKeyPair(Buffer.from(cert), Buffer.from(key), options.passphrase);
  const signer = createSigner({ keyPair: pair(options.cert, options.key), algorithm: signatureAlgorithm, signToken });
  const httpClient = createHttpClient({
    ca: ca ? parseCertificates(Buffer.from(ca)) : undefined,
    clientCertificate: clientCert || clientKey ? pair(clientCert, clientKey) : undefined,
    proxyUrl: options.proxyUrl,
  });
  const connection = { url, httpClient, signer };
  const rules = { rolesWithoutOrganization, verbatimAttributes, conceal: () => MASK };

  async function getClaims({ issuer, organization, ...request }: ClaimsRequest): Promise<ClaimsAnswer<AnyAssignment>> {
    const rrn = requireRrn(request.rrn, 'The rrn');
    if (typeof issuer !== 'string' || !['string', 'undefined'].includes(typeof organization)) {
      throw new FasClaimsError('invalid_request', 'The issuer and the organization must be text.');
    }
    const reply = await ask(connection, { rrn, issuer }, { now: Date.now(), timeout });
    const { maxAge, fsbMessageId } = reply;
    const { claims: all, notices } = readClaims(reply, rrn, rules);
    const claims = organization === undefined ? all : narrow(all, organization);
    return { claims, maxAge, fsbMessageId, ...(notices && { notices }) };
  }

  return { getClaims, close: httpClient.close };
}
