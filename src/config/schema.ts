import { resolve } from 'node:path';
import * as z from 'zod';
import { ROLES_WITHOUT_ORGANIZATION } from '../attribute-service/claims/assignments.js';
import { fitsInXml } from '../attribute-service/escape.js';
import { SIGNATURE_ALGORITHMS } from '../attribute-service/signature.js';
import { HIGHEST_LEVEL, LOWEST_LEVEL } from '../oidc/login-level.js';
import { LOG_LEVELS } from '../telemetry/logger.js';
import { choice, duration, flag, integer, oneOrMore, parsed, section, size, text, url } from './fields.js';
import { mistakeInRedisUrl } from './redis-url.js';

/** A key without a value counts as absent, which for these would let more people in. */
export const RESTRICTIONS = ['minimumLevel', 'requireClaims', 'anyRole', 'organizationHeader'];

const RESERVED_CLAIMS = [
  ...['iss', 'sub', 'aud', 'exp', 'nbf', 'iat', 'jti', 'client_id', 'scope', 'typ', 'cnf', 'act', 'may_act', 'active'],
  ...['roles', 'OrganizationId', 'role_assignments'],
];

const webUrl = (example: string) =>
  url(['https', 'http'], example).refine((value) => !/^\w+:\/\/[^/]*@|#/.test(value), 'must hold no password and no #');
export const issuerUrl = (example: string) =>
  webUrl(example).refine((value) => !value.includes('?'), 'must hold no query');
const ownIssuer = issuerUrl('https://claims.example.org').refine(
  (value) => /^[\w./~-]*$/.test(URL.parse(value)?.pathname ?? ''),
  'must have a path of letters, digits and . _ ~ - only',
);
const debugUrl = issuerUrl('https://claims.internal.example.org/debug')
  .refine(
    (value) => /^[\w./~-]*\/debug\/?$/.test(URL.parse(value)?.pathname ?? '/debug'),
    "must be the page's address, which ends in /debug, with a path of letters, digits and . _ ~ - only",
  )
  .transform((value) => new URL(value).href.replace(/\/$/, ''));
const origin = parsed((value) => {
  // An origin is kept as a browser sends it: in lower case, and without a default port. A URL with an app's own scheme
  // has no `origin` property to use.
  const parts = /^[^/]+\/\/[^/?#*@\s]+\/?$/.test(value) ? URL.parse(value) : null;
  return parts ? `${parts.protocol}//${parts.host}` : undefined;
}, 'must be an origin without a path or wildcard, such as https://app.example.org');
const xmlText = (base: z.ZodString) => base.refine(fitsInXml, 'holds a control character; remove it');
const list = <Item extends z.ZodType>(item: Item) => z.array(item).min(1, 'is empty; add at least one');

const requiredClaims = z.record(text, oneOrMore);
const loginRules = {
  minimumLevel: integer(LOWEST_LEVEL, HIGHEST_LEVEL).optional(),
  requireClaims: requiredClaims.default({}),
};
const redisUrl = url(['redis', 'rediss'], 'redis://127.0.0.1:6379').superRefine((value, context) => {
  const message = mistakeInRedisUrl(value);
  if (message) context.addIssue({ code: 'custom', message });
});

/** The settings. Paths become absolute against `folder`, durations become milliseconds and sizes bytes. */
export function configSchema(folder: string) {
  const file = text.transform((path) => resolve(folder, path));
  const secret = { secret: text.optional(), secretFile: file.optional() };
  const address = (port: string) => ({
    host: text.default('127.0.0.1'),
    port: integer(0, 65_535).prefault(port),
    // Many load balancers close an idle connection after a minute. The default is longer, so that they never reuse one
    // that we have closed.
    idleTimeout: duration('1s', '24h').prefault('75s'),
  });
  const tls = section({ certFile: file, keyFile: file }).optional();
  const network = {
    caFile: file.optional(),
    proxyUrl: url(['http', 'https'], 'http://proxy.example.org:3128').optional(),
    allowHttp: flag.default(false),
  };

  return section({
    $schema: text.optional(),
    issuer: ownIssuer.optional(),
    allowHttp: flag.default(false),
    ...secret,
    log: section({
      level: choice(LOG_LEVELS).default('info'),
      format: choice(['auto', 'json', 'pretty']).default('auto'),
    }).prefault({}),
    listen: section({
      ...address('8470'),
      tls,
      shutdownDelay: duration('0s', '5m').prefault('0s'),
    }).prefault({}),
    management: section(address('8471')).prefault({}),
    signing: section({
      keyFiles: list(file),
      lifetime: duration('1s', '24h').prefault('5m'),
      typ: choice(['at+jwt', 'JWT']).default('at+jwt'),
      copyClaims: z
        .array(text.refine((name) => !RESERVED_CLAIMS.includes(name), 'is a claim that cannot be copied; remove it'))
        .default([]),
    }).optional(),
    attributeService: section({
      url: webUrl('https://fsb.example.org/1.00/CPS_AttributeService'),
      certFile: file,
      keyFile: file,
      keyPassphrase: text.optional(),
      keyPassphraseFile: file.optional(),
      timeout: duration('10ms', '5m').prefault('2s'),
      signatureAlgorithm: choice(SIGNATURE_ALGORITHMS).default('rsa-sha256'),
      signToken: flag.default(false),
      rolesWithoutOrganization: choice(ROLES_WITHOUT_ORGANIZATION).default('skip'),
      verbatimAttributes: z.array(text).default([]),
      maxConcurrent: integer(1, 10_000).default(64),
      maxWaiting: integer(0, 100_000).default(512),
      clientCertFile: file.optional(),
      clientKeyFile: file.optional(),
      ...network,
    }),
    cache: section({
      ttl: duration('0s', '24h').prefault('5m'),
      staleIfError: duration('0s', '24h').prefault('0s'),
      refreshAhead: duration('0s', '24h').prefault('0s'),
      maxSize: size('64KiB', '4GiB').prefault('32MiB'),
      redisUrl: redisUrl.optional(),
      redisPassword: text.optional(),
      redisPasswordFile: file.optional(),
      redisCaFile: file.optional(),
    }).prefault({}),
    organizations: section({ namesFile: file.optional() }).optional(),
    providers: list(
      section({
        issuer: issuerUrl('https://sso.example.org/realms/main'),
        jwksUri: webUrl('https://sso.example.org/jwks.json').optional(),
        rrnClaim: oneOrMore.prefault('egovNRN'),
        ...loginRules,
        ...network,
      }),
    ),
    clients: list(
      section({
        id: xmlText(text),
        provider: text.optional(),
        ...secret,
        jwksUri: webUrl('https://app.example.org/jwks.json').optional(),
        public: flag.default(false),
        origins: z.array(origin).default([]),
        // It is not trimmed, because FAS compares it as an exact string.
        fasIssuer: xmlText(z.string().regex(/\S/, 'is empty; give it a value or remove it')).optional(),
        audiences: z.array(text).default([]),
        ...loginRules,
        accessTokenAudience: text.optional(),
        lookupsPerMinute: integer(1, 10_000_000).optional(),
        ...network,
      }),
    ),
    gateway: section({
      listen: section({ ...address('8473'), tls }).prefault({}),
      gates: z.array(
        section({
          name: text.regex(/^\w[\w.-]*$/, 'must be letters, digits and . _ - only, because it is part of a path'),
          client: text,
          provider: text.optional(),
          audience: text.optional(),
          anyRole: oneOrMore.optional(),
          organizationHeader: text
            .regex(
              /^(?!(authorization|cookie|host)$)[\w-]+$/i,
              'must be the name of a header of its own, such as X-Organization',
            )
            .optional(),
        }),
      ),
    }).optional(),
    callout: section(secret).optional(),
    debug: section({
      token: text.optional(),
      tokenFile: file.optional(),
      login: section({
        provider: issuerUrl('https://sso.example.org/realms/staff'),
        clientId: text,
        ...secret,
        url: debugUrl,
        requireClaims: requiredClaims.refine(
          (claims) => Object.keys(claims).length > 0,
          'is empty, which would let in everyone with an account; name a claim, such as /realm_access/roles: [helpdesk]',
        ),
        scopes: z.array(text).default([]),
        ...network,
      }).optional(),
    }).optional(),
  });
}

export type Config = z.output<ReturnType<typeof configSchema>>;
export type ProviderConfig = Config['providers'][number];
export type ClientConfig = Config['clients'][number];
export type LoginConfig = NonNullable<NonNullable<Config['debug']>['login']>;
export type GateConfig = NonNullable<Config['gateway']>['gates'][number];
