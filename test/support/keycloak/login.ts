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
      const location = response.headers.get('location') ?? response.headers.get('refresh')?.replace(/^0; url=/, '');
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
  submit(stop: Stop, destination: string, fields: Record<string, string>): Promise<Stop> {
    return this.walk(addressIn(stop, /<form[^>]* action="([^"]+)"/), destination, fields);
  }

  /** A browser with the same cookies. What it is sent does not reach this one, as with an answer that got lost. */
  copy(): FormLogin {
    const copy = new FormLogin(this.username, this.password);
    for (const [key, cookie] of this.#cookies) copy.#cookies.set(key, cookie);
    return copy;
  }

  forget(cookieName: string): void {
    for (const key of this.#cookies.keys()) if (key.endsWith(` ${cookieName}`)) this.#cookies.delete(key);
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

/** The address that the pattern's first group finds in the page. */
export function addressIn({ url, page = '' }: Stop, pattern: RegExp): URL {
  const address = pattern.exec(page)?.[1];
  if (!address) throw new Error(`Nothing matches ${pattern} at ${url.pathname}: ${visibleText(page)}`);
  return new URL(address.replaceAll('&amp;', '&'), url);
}

export function visibleText(page: string): string {
  return page
    .replace(/<script.*?<\/script>|<[^>]*>/gs, ' ')
    .replace(/\s+/g, ' ')
    .replaceAll('&amp;', '&')
    .trim()
    .slice(0, 400);
}
