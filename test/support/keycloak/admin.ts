/** Calls Keycloak's Admin API. `path` is relative to `/admin`. */
export type Admin = <Answer = unknown>(method: string, path: string, body?: unknown) => Promise<Answer>;

// The master realm's tokens last a minute.
const TOKEN_REUSE_MS = 30_000;

export function adminClient(url: string, username: string, password: string): Admin {
  let token = { value: '', until: 0 };

  async function bearer(): Promise<string> {
    if (Date.now() >= token.until) {
      const until = Date.now() + TOKEN_REUSE_MS;
      const response = await fetch(`${url}/realms/master/protocol/openid-connect/token`, {
        method: 'POST',
        body: new URLSearchParams({ grant_type: 'password', client_id: 'admin-cli', username, password }),
      });
      if (!response.ok) throw new Error(`Keycloak's admin login: ${response.status} ${await response.text()}`);
      token = { value: ((await response.json()) as { access_token: string }).access_token, until };
    }
    return `Bearer ${token.value}`;
  }

  return async (method, path, body) => {
    const response = await fetch(`${url}/admin${path}`, {
      method,
      headers: { authorization: await bearer(), 'content-type': 'application/json' },
      body: body === undefined ? null : JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} /admin${path}: ${response.status} ${text}`);
    return text ? JSON.parse(text) : undefined;
  };
}
