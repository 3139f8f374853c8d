import { FasClaimsError } from '../errors/errors.js';
import type { SecretCheck } from '../files/secrets.js';
import type { AssertionCheck } from './client-assertion.js';
import type { Client } from './clients.js';
import { readJwt } from './jwt.js';
import type { KeySet } from './key-set.js';

/** A client with its means of proof. With none it is public, or for the callout only. */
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

export type Authenticate = (authorization: string | undefined, form: Credentials) => Client | Promise<Client>;

const JWT_BEARER = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';

/** One message for an unknown client and for a wrong secret: the difference is for the log. */
const failed = (detail: string) =>
  new FasClaimsError(
    'invalid_client',
    'Client authentication failed: unknown client, or wrong or missing credentials.',
    {
      detail,
    },
  );

export function createAuthenticate(registrations: Registration[], checkAssertion: AssertionCheck): Authenticate {
  const byId = new Map(registrations.map((registration) => [registration.client.id, registration]));

  function find(...ids: unknown[]): Registration {
    for (const id of ids) {
      const registration = typeof id === 'string' && byId.get(id);
      if (registration) return registration;
    }
    throw failed('No configured client was named.');
  }

  function bySecret({ client, isSecret }: Registration, ...secrets: string[]): Client {
    if (isSecret && secrets.some(isSecret)) return client;
    throw failed(isSecret ? `Wrong secret for '${client.id}'.` : `The client '${client.id}' has no secret.`);
  }

  /** RFC 6749 has both halves form-encoded. curl and many libraries send them as they are, so both readings count. */
  function byBasic(authorization: string): Client {
    const encoded = /^Basic +(\S+)$/i.exec(authorization)?.[1];
    const [, id, secret] = /^([^:]*):(.*)$/s.exec(Buffer.from(encoded ?? '', 'base64').toString()) ?? [];
    if (id === undefined || secret === undefined) throw failed('The Authorization header is not Basic credentials.');
    return bySecret(find(formDecode(id), id), formDecode(secret), secret);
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

  return (authorization, form) => {
    const { client_id, client_secret } = form;
    const assertion = form.client_assertion ?? form.client_assertion_type;
    if ([authorization, client_secret, assertion].filter(Boolean).length > 1) {
      throw new FasClaimsError('invalid_request', 'The request authenticates the client in more than one way.');
    }
    const named = (client: Client) => {
      if (client_id === undefined || client_id === client.id) return client;
      throw new FasClaimsError('invalid_client', 'client_id is not the client that authenticated.');
    };

    if (authorization) return named(byBasic(authorization));
    if (assertion) return byAssertion(form).then(named);
    if (client_secret) return bySecret(find(client_id), client_secret);
    const { client } = find(client_id);
    if (client.isPublic) return client;
    throw failed(`The client '${client.id}' is not public, and sent no credentials.`);
  };
}

function formDecode(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll('+', ' '));
  } catch {
    return text;
  }
}
