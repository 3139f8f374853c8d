import { html } from 'hono/html';

type Html = ReturnType<typeof html>;

export function startPage(): Html {
  return page(
    'Log in through Keycloak',
    html`<p>Log in as <b>buyer</b>, <b>accountant</b> or <b>visitor</b>. The password is <b>demo</b>.
        The accountant acts for several companies, and chooses one after the login.
        The user <b>weak</b> is refused, because that login's level is too low.</p>
      <form action="/login">
        <p><label>Organization, optional: <input name="organization" placeholder="0999000129"></label></p>
        <button>Log in with FAS</button>
      </form>`,
  );
}

export function claimsPage(claims: Record<string, unknown>): Html {
  const { roles, OrganizationId, role_assignments, ...others } = claims;
  return page(
    'Your FAS roles',
    html`<pre id="fas-claims">${JSON.stringify({ roles, OrganizationId, role_assignments }, null, 2)}</pre>
      <details><summary>The rest of Keycloak's ID token</summary><pre>${JSON.stringify(others, null, 2)}</pre></details>
      <form method="post" action="/refresh">
        <button>Refresh the token</button>
        <button formaction="/logout">Log out</button>
      </form>
      <p><a href="/login?switch=true">Switch organization</a></p>`,
  );
}

export function errorPage(message: string): Html {
  return page('No token', html`<p role="alert">${message}</p><p><a href="/">Back</a></p>`);
}

function page(title: string, body: Html): Html {
  return html`<!doctype html>
    <html lang="en">
      <meta charset="utf-8">
      <meta name="viewport" content="width=device-width">
      <title>${title}</title>
      <style>
        :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; }
        main { max-width: 44rem; margin: 2rem auto; padding: 0 1rem; }
        pre { padding: 1rem; background: #8882; white-space: pre-wrap; }
        button, input { font: inherit; }
        form { margin-top: 1rem; }
      </style>
      <main><h1>${title}</h1>${body}</main>
    </html>`;
}
