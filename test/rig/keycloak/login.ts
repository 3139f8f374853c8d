const MAX_STEPS = 20;

/** Walks through Keycloak's redirects and login form as a browser would, and keeps its cookies. */
export class FormLogin {
  readonly #cookies = new Map<string, { path: string; pair: string }>();

  constructor(
    readonly username: string,
    readonly password: string,
  ) {}

  /** Follows `start` until a redirect to `destination`, and returns that address without opening it. */
  async follow(start: string | URL, destination: string): Promise<URL> {
    let url = new URL(start);
    let form: URLSearchParams | undefined;
    let submitted = false;
    for (let step = 0; step < MAX_STEPS; step++) {
      if (url.href.startsWith(destination)) return url;
      const response = await this.open(url, form);
      const page = await response.text();
      const location = response.headers.get('location');
      const action = /<form[^>]* id="kc-form-login"[^>]* action="([^"]+)"/.exec(page)?.[1];
      if (location) {
        url = new URL(location, url);
        form = undefined;
      } else if (action && !submitted) {
        url = new URL(action.replaceAll('&amp;', '&'), url);
        form = new URLSearchParams({ username: this.username, password: this.password });
        submitted = true;
      } else {
        throw new Error(`The login stopped at ${url.pathname} with status ${response.status}: ${visibleText(page)}`);
      }
    }
    throw new Error(`The login did not reach ${destination} in ${MAX_STEPS} steps`);
  }

  /** One request, with the cookies. It follows no redirect. */
  async open(url: URL, form?: URLSearchParams): Promise<Response> {
    const cookie = [...this.#cookies.values()]
      .filter(({ path }) => url.pathname.startsWith(path))
      .map(({ pair }) => pair)
      .join('; ');
    const response = await fetch(url, {
      method: form ? 'POST' : 'GET',
      body: form ?? null,
      headers: { cookie, accept: 'text/html' },
      redirect: 'manual',
    });
    for (const header of response.headers.getSetCookie()) {
      const [pair = ''] = header.split(';');
      const path = /;\s*path=([^;]+)/i.exec(header)?.[1] ?? '/';
      const key = `${path} ${pair.split('=')[0]}`;
      if (/;\s*max-age=0/i.test(header)) this.#cookies.delete(key);
      else this.#cookies.set(key, { path, pair });
    }
    return response;
  }
}

function visibleText(page: string): string {
  return page
    .replace(/<script.*?<\/script>|<[^>]*>/gs, ' ')
    .replace(/\s+/g, ' ')
    .trim()
    .slice(0, 400);
}
