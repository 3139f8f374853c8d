import { isUtf8 } from 'node:buffer';
import { FasClaimsError } from '../lib/errors.js';
import type { SecretCheck } from '../lib/files/secrets.js';
import type { AssertionCheck } from './client-assertion.js';
import type { Client } from './clients.js';
import { readJwt } from './jwt.js';
import type { KeySet } from './key-set.js';

/** A client with the means to check its credentials. A client without any is public, or is used by the callout only. */
export interface Registration {
  client: Client;
  isSecret?: SecretCheck;
  keys?: KeySet;
}

/** The form parameters that carry credentials. */
interface Credentials {
  client_id?: string;
  client_secret?: string;
  client_assertion_type?: string;
  client_assertion?: string;
}

/** What a Basic header says. `secrets` holds each way to read its secret, and none if the secret is empty. */
interface Basic {
  id: string;
  secrets: string[];
}

export type Authenticate = (authorization: string | undefined, form: Credentials) => Client | Promise<Client>;

const JWT_BEARER = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';
const MAX_COLONS_IN_ID = 16;
const FAILED = 'Client authentication failed: unknown client, or wrong or missing credentials.';

/** An unknown client and a wrong secret get the same message, so that only the log tells which clients exist. */
const failed = (detail: string) => new FasClaimsError('invalid_client', FAILED, { detail });
const conflicting = () =>
  new FasClaimsError('invalid_request', 'The request authenticates the client in more than one way, and they differ.');

export function createAuthenticate(
  byId: ReadonlyMap<string, Registration>,
  checkAssertion: AssertionCheck,
): Authenticate {
  function find(id: unknown): Registration {
    const registration = typeof id === 'string' && byId.get(id);
    if (registration) return registration;
    throw failed('No configured client was named.');
  }

  /**
   * RFC 6749 has both halves form-encoded. curl and many libraries send them as they are, so both readings count, and
   * an id such as a URL may bring a colon of its own.
   */
  function readBasic(authorization: string): Basic {
    const pair = decodeBasic(authorization);
    const colons = [...pair.matchAll(/:/g)].slice(0, MAX_COLONS_IN_ID + 1).map(({ index }) => index);
    const end = colons.findLast((index) => byId.has(pair.slice(0, index))) ?? colons[0];
    if (end === undefined) throw failed('The Authorization header is not Basic credentials.');
    const [id, secret] = [pair.slice(0, end), pair.slice(end + 1)];
    return { id: byId.has(formDecode(id)) ? formDecode(id) : id, secrets: secret ? [formDecode(secret), secret] : [] };
  }

  async function byAssertion({ client_assertion = '', client_assertion_type }: Credentials): Promise<Client> {
    if (client_assertion_type !== JWT_BEARER) {
      throw new FasClaimsError('invalid_client', `client_assertion_type must be ${JWT_BEARER}.`);
    }
    const jwt = readJwt(client_assertion);
    if (!jwt) throw new FasClaimsError('invalid_client', 'client_assertion is missing or not a JWT.');
    const { client, keys } = find(jwt.payload.sub);
    if (!keys) throw failed(`The client '${client.id}' has no jwksUri.`);
    await checkAssertion(jwt, client.id, keys);
    return client;
  }

  // Libraries repeat their credentials in the header and the form, or send a header with an empty secret that only
  // names the client. Either is accepted as long as all parts of the request agree.
  return (authorization, form) => {
    const { client_id, client_secret } = form;
    const basic = authorization ? readBasic(authorization) : undefined;
    const secrets = client_secret ? [client_secret] : (basic?.secrets ?? []);
    if (basic && client_secret && !basic.secrets.includes(client_secret)) throw conflicting();

    function requireSameId(client: Client): Client {
      if ([client_id, basic?.id].every((id) => id === undefined || id === client.id)) return client;
      throw new FasClaimsError('invalid_client', 'client_id is not the client that authenticated.');
    }

    if (form.client_assertion ?? form.client_assertion_type) {
      if (secrets.length > 0) throw conflicting();
      return byAssertion(form).then(requireSameId);
    }
    const registration = find(basic?.id ?? client_id);
    return requireSameId(secrets.length > 0 ? bySecret(registration, secrets) : asPublic(registration));
  };
}

function bySecret({ client, isSecret }: Registration, secrets: string[]): Client {
  if (isSecret && secrets.some(isSecret)) return client;
  throw failed(isSecret ? `Wrong secret for '${client.id}'.` : `The client '${client.id}' has no secret.`);
}

function asPublic({ client }: Registration): Client {
  if (client.isPublic) return client;
  throw failed(`The client '${client.id}' is not public, and sent no credentials.`);
}

/** Gives empty text for any other scheme. Python's requests and Authlib write the pair in Latin-1, not UTF-8. */
function decodeBasic(authorization: string): string {
  const bytes = Buffer.from(/^Basic +(\S+)$/i.exec(authorization)?.[1] ?? '', 'base64');
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

function formDecode(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll('+', ' '));
  } catch {
    return text;
  }
}
