import { type KeyObject, randomBytes } from 'node:crypto';
import type { Configuration, default as Provider } from 'oidc-provider';

const HOUR = 3600;

/** oidc-provider warns of its in-memory storage and of Node 20. Both suit a demo, which is tested on that version. */
export async function createProvider(issuer: string, key: KeyObject, configuration: Configuration): Promise<Provider> {
  const { warn } = console;
  console.warn = () => {};
  try {
    const { default: OpenIdProvider } = await import('oidc-provider');
    return new OpenIdProvider(issuer, {
      jwks: { keys: [{ ...key.export({ format: 'jwk' }), kid: 'demo', alg: 'RS256', use: 'sig' }] },
      cookies: { keys: [randomBytes(32).toString('hex')] },
      // Its own pages load fonts from the internet.
      features: { devInteractions: { enabled: false }, rpInitiatedLogout: { enabled: false } },
      renderError(context, { error, error_description }) {
        context.type = 'text';
        context.body = `${error}: ${error_description}`;
      },
      ttl: { AccessToken: HOUR, IdToken: HOUR, Grant: HOUR, Interaction: HOUR, Session: HOUR },
      ...configuration,
    });
  } finally {
    console.warn = warn;
  }
}
