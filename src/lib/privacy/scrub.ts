import { maskNumbers } from './mask.js';

// Everything that the service writes about a request passes here: logs, traces and the debugger's report.

const JWT = /\beyJ[\w-]{8,}(?:\.[\w-]*){0,4}/g;
const CREDENTIALS = /\b(Bearer|Basic) +(?=[\w+/=.~-]*[\d+/=_])[\w+/=.~-]{12,}/g;
const URL_PASSWORD = /(\w:\/\/)[^\s/@]+@/g;
const EMAIL = /[^\s@<>"'(),;:]{1,64}(?:@|%40)[\p{L}\d-]{1,63}(?:\.[\p{L}\d-]{1,63}){1,8}/gu;
/** Text without any of these cannot match the patterns above. */
const SUSPECT = /eyJ|@|%40|Bearer|Basic/;
const MAX_DEPTH = 8;
/** Hiding a shorter secret would blank out ordinary words. */
const MIN_SECRET_LENGTH = 8;

export interface Scrubber {
  /** Removes national numbers, tokens, known secrets and e-mail addresses. */
  text(text: string): string;
  /** The same for every key and value in a structure. Errors become plain objects. */
  value(value: unknown): unknown;
  /** Makes a secret known, until the returned function is called. */
  hide(secret: string): () => void;
}

export function createScrubber(): Scrubber {
  /** Each secret, with the number of its users. */
  const secrets = new Map<string, number>();

  function text(input: string): string {
    let output = input;
    for (const secret of secrets.keys()) if (output.includes(secret)) output = output.replaceAll(secret, '[secret]');
    if (SUSPECT.test(output)) {
      output = output
        .replace(JWT, '[token]')
        .replace(CREDENTIALS, '$1 [secret]')
        .replace(URL_PASSWORD, '$1[secret]@')
        .replace(EMAIL, '[email]');
    }
    return maskNumbers(output);
  }

  function value(input: unknown, depth = 0): unknown {
    if (typeof input === 'string') return text(input);
    if (typeof input === 'number' || typeof input === 'bigint') {
      // Only a whole number of eight digits or more can be a national number.
      if (input < 1e7) return input;
      const masked = maskNumbers(String(input));
      return masked === String(input) ? input : masked;
    }
    if (typeof input !== 'object' || input === null) return input;
    if (depth > MAX_DEPTH || ArrayBuffer.isView(input)) return '[omitted]';
    if (Array.isArray(input)) return input.map((item) => value(item, depth + 1));
    const members = (input instanceof Error ? describe(input) : input) as Record<string, unknown>;
    const output: Record<string, unknown> = {};
    for (const key in members) {
      if (members[key] !== undefined && key !== '__proto__') output[text(key)] = value(members[key], depth + 1);
    }
    return output;
  }

  function countUsers(secret: string, change: number): void {
    const users = (secrets.get(secret) ?? 0) + change;
    if (users > 0 && secret.length >= MIN_SECRET_LENGTH) secrets.set(secret, users);
    else secrets.delete(secret);
  }

  function hide(secret: string): () => void {
    countUsers(secret, 1);
    return () => countUsers(secret, -1);
  }

  return { text, value: (input) => value(input), hide };
}

/** Our own errors are recognised by their name. Their class cannot be imported, because errors/ imports this folder. */
function describe({ name, message, stack, code, detail }: Error & { code?: unknown; detail?: unknown }): object {
  return name === 'FasClaimsError' ? { code, message, detail } : { message, stack };
}
