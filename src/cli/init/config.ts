import { stringify } from 'yaml';
import { SCHEMA_FILE } from '../../config/json-schema.js';
import { SERVICE_PATH, SIMULATOR_PORT } from '../../simulator/simulator.js';

export const STARTER_CLIENT = 'demo_client';

export interface StarterValues {
  port: number;
  managementPort: number;
  fsbUrl: string;
  /** The issuer of FAS, where people log in there. Otherwise the provider is a Keycloak on this machine. */
  fasIssuer?: string;
  /** Without it, the gateway is written as a comment. */
  gatewayPort?: number;
}

export const STARTER_GATE = 'orders';

const DEFAULTS: StarterValues = {
  port: 8470,
  managementPort: 8471,
  fsbUrl: `http://127.0.0.1:${SIMULATOR_PORT}${SERVICE_PATH}`,
};

const KEYCLOAK_PROVIDER = `  - issuer: http://127.0.0.1:8080/realms/main # exactly as in the ID token
    rrnClaim: egovNRN # a claim's name, a JSON Pointer such as /userProfile/ssin, or a list of these`;

const fasProvider = (
  issuer: string,
) => `  - issuer: ${stringify(issuer, { lineWidth: 0 }).trim()} # exactly as in the ID token
    rrnClaim: [egovNRN, subname, sub] # FAS has the number in sub; never name sub for another provider
    minimumLevel: 450 # itsme or eID; 400 also takes an authenticator app`;

const gateway = (port: number) => `gateway:
  listen: { host: 127.0.0.1, port: ${port} }
  gates:
    - name: ${STARTER_GATE}
      client: ${STARTER_CLIENT}
      anyRole: [TELEMARC_PUBLIC_BUYER]
      organizationHeader: X-Organization`;

const asComment = (lines: string, indent = '') => lines.replace(new RegExp(`^${indent}`, 'gm'), `${indent}# `);

export function starterConfig(values: Partial<StarterValues> = {}): string {
  const { port, managementPort, fsbUrl, fasIssuer, gatewayPort } = { ...DEFAULTS, ...values };
  const fasAsComment = asComment(fasProvider('https://idp.example.org/fas/oauth2'), '  ');
  const providers = fasIssuer
    ? fasProvider(fasIssuer)
    : `${KEYCLOAK_PROVIDER}\n  # If people log in at FAS itself, use this provider instead, with the issuer that BOSA gives you:\n${fasAsComment}`;

  return `# yaml-language-server: $schema=./${SCHEMA_FILE}
# fas-claims. As written, this serves against \`fas-claims simulate\`.
# Paths are relative to this file, and \${NAME} reads the environment. A single commented value is the default.

# The URL at which applications reach this service: the iss of minted tokens.
issuer: http://127.0.0.1:${port}
# Derives the pseudonyms and the shared cache's keys. A new one changes every pseudonym, so keep a copy.
secretFile: secrets/master

listen: { host: 127.0.0.1, port: ${port} }
management: { host: 127.0.0.1, port: ${managementPort} } # health and metrics
# log: { level: info }

# For POST /token. With Keycloak's mapper alone, remove this section and issuer.
signing:
  keyFiles: [secrets/signing.pem] # the first signs, all are published
  # lifetime: 5m
  # typ: at+jwt # or JWT, for Spring Security's default decoder

attributeService:
  # For the real service: FSB's URL, and the certificate that BOSA has registered.
  url: ${fsbUrl}
  certFile: secrets/fsb.crt
  keyFile: secrets/fsb.key
  # timeout: 2s # for the whole lookup, retries included

cache:
  ttl: 5m # how long a revoked role can still be served
  # staleIfError: 0s # how much longer during an outage

# Where people log in.
providers:
${providers}

# The applications, by their client id at the provider. FAS is asked with that id, or with fasIssuer if you set one.
clients:
  - id: ${STARTER_CLIENT}
    secretFile: secrets/client # or jwksUri, or public: true
    audiences: [https://api.example.org] # what it may ask a token for, besides its own id

# For a proxy that asks before each request: Envoy, nginx, Caddy or Traefik.
${gatewayPort ? gateway(gatewayPort) : asComment(gateway(8473))}

# For Keycloak's mapper: POST /v1/claims.
callout: { secretFile: secrets/callout }
# For the debugger at /debug. Whoever has this token can look up anyone.
debug:
  tokenFile: secrets/debug
  # With this, staff sign in at their own provider, and the audit log says who looked and why.
  # login:
  #   provider: https://sso.example.org/realms/staff
  #   clientId: fas-claims-debug
  #   secretFile: secrets/debug-login
  #   url: http://127.0.0.1:${port}/debug # the page, as the browser sees it
  #   requireClaims: { /realm_access/roles: [helpdesk] }
`;
}
