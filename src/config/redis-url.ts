import { excerpt } from '../lib/privacy/foreign-text.js';

// Other Redis clients read settings from a URL's query. This service reads none there, so each is judged by what it says.

const isOn = (value: string) =>
  /^(|true|1|yes|on|require|required|cert_required|full|peer|verify-(full|ca))$/i.test(value);
const isOff = (value: string) => /^(false|0|no|off|none)$/i.test(value);
const isTls = (url: URL) => url.protocol === 'rediss:';

const databaseOf = (url: URL) => Number(url.pathname.slice(1)) || 0;

/** The parameters that concern security or where data goes. One passes only if it says what happens anyway. */
const PARAMETERS: { names: RegExp; holds(value: string, url: URL): boolean; cure: string }[] = [
  {
    names: /^(use|enable)?(ssl|tls|secure|encrypt(ed|ion)?)(enabled|mode)?$/,
    holds: (value, url) => (isTls(url) ? isOn(value) : isOff(value)),
    cure: 'for TLS, start the URL with rediss://',
  },
  {
    names: /skipverify|insecure|noverify/,
    holds: (value) => isOff(value),
    cure: "Redis's certificate is always verified; name its authority in redisCaFile",
  },
  {
    names: /verif|rejectunauthorized|certreqs|checkhostname/,
    holds: (value, url) => (isTls(url) ? isOn(value) : isOff(value)),
    cure: "with rediss:// Redis's certificate is always verified; name its authority in redisCaFile",
  },
  {
    names: /database|^db|^select$/,
    holds: (value, url) => value === String(databaseOf(url)),
    cure: 'write the database as the path, such as /2',
  },
  {
    names: /^user(name)?$/,
    holds: (value, url) => value === (decodeURIComponent(url.username) || 'default'),
    cure: 'write the user before the host',
  },
  {
    names: /pass|pwd|auth|token|secret/,
    holds: (value, url) => value === decodeURIComponent(url.password),
    cure: 'use redisPasswordFile',
  },
  {
    names: /^sni$|servername/,
    holds: (value, url) => isTls(url) && value === url.hostname,
    cure: "the certificate must be for the URL's host",
  },
  {
    names: /ssl|tls|cert|encrypt|^ca(file|path)?$|^key(file)?$/,
    holds: () => false,
    cure: 'TLS has only rediss:// and redisCaFile',
  },
  {
    names: /prefix|namespace|sentinel|master|cluster|addr|^(host|port|path|socket|nodes?)$/,
    holds: (value) => /^(|false|no|off)$/i.test(value),
    cure: 'the service uses one Redis, at this host, under keys that start with fas-claims:',
  },
];

const ruleFor = (name: string) => PARAMETERS.find(({ names }) => names.test(name.toLowerCase().replace(/[^a-z]/g, '')));

/** Why the URL cannot be obeyed. No value is quoted, because it may be a password. */
export function mistakeInRedisUrl(text: string): string | undefined {
  const url = new URL(text);
  // An unescaped /, ? or # ends the address early, so that the user's name is taken for the host.
  if (`${url.pathname}${url.hash}${url.username || url.password ? '' : url.search}`.includes('@'))
    return 'has a password with /, ? or #; write them as %2F, %3F and %23';
  if (/[,;][^&]*=/.test(url.host + url.search))
    return 'has settings after a comma or a semicolon, which are not obeyed; remove them';
  if (!/^\/?\d*$|^\/0\/$/.test(url.pathname))
    return "must have a database's number as its path, such as /2, or no path";
  for (const [name, value] of url.searchParams) {
    const rule = ruleFor(name);
    if (rule && !rule.holds(value, url))
      return `has the parameter ${excerpt(name, 40)}, which is not obeyed; remove it: ${rule.cure}`;
  }
  return undefined;
}

/** The parts that are harmless, but have no effect. */
export function unusedInRedisUrl(text: string): string[] {
  const { searchParams, hash } = new URL(text);
  const names = [...new Set(searchParams.keys())].filter((name) => !ruleFor(name));
  return [...names.map((name) => `the parameter ${excerpt(name, 40)}`), ...(hash ? ['the part after #'] : [])];
}
