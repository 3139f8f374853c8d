const MAX_STEPS = 20;

/** Where a walk ended: at its destination, or at a page. */
export interface Stop {
  url: URL;
  status?: number;
  page?: string;
}

/** Walks through Keycloak's redirects and login form as a browser would, and keeps its cookies. */
export class FormLogin {
  readonly #cookies = new Map<string, { path: string; pair: string }>();

  constructor(
    readonly username: string,
    readonly password: string,
  ) {}

  /** Follows `start` until a redirect to `destination`, and returns that address without opening it. */
  async follow(start: string | URL, destination: string): Promise<URL> {
    const { url, status, page } = await this.walk(start, destination);
    if (page === undefined) return url;
    throw new Error(`The login stopped at ${url.pathname} with status ${status}: ${visibleText(page)}`);
  }

  /** Like `follow`, but also stops at a page other than the login form. With `fields`, it starts by posting them. */
  async walk(start: string | URL, destination: string, fields?: Record<string, string>): Promise<Stop> {
    let url = new URL(start);
    let form = fields && new URLSearchParams(fields);
    let submitted = false;
    for (let step = 0; step < MAX_STEPS; step++) {
      if (url.href.startsWith(destination)) return { url };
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
        return { url, status: response.status, page };
      }
    }
    throw new Error(`The login did not reach ${destination} in ${MAX_STEPS} steps`);
  }

  /** Posts the first form of the page at which a walk has stopped, and walks on. */
  submit({ url, page = '' }: Stop, destination: string, fields: Record<string, string>): Promise<Stop> {
    const action = /<form[^>]* action="([^"]+)"/.exec(page)?.[1];
    if (!action) throw new Error(`There is no form at ${url.pathname}: ${visibleText(page)}`);
    return this.walk(new URL(action.replaceAll('&amp;', '&'), url), destination, fields);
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

export function visibleText(page: string): string {
  return page
    .replace(/<script.*?<\/script>|<[^>]*>/gs, ' ')
    .replace(/\s+/g, ' ')
    .replaceAll('&amp;', '&')
    .trim()
    .slice(0, 400);
}
