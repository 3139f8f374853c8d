import { type Context, Hono } from 'hono';
import { escapeAttribute, escapeText } from '../../attribute-service/escape.js';
import type { Example } from '../../debugger/explain/report.js';
import { readPackageFile } from '../../lib/files/package.js';
import type { Env } from '../http/app.js';
import { json } from '../http/json.js';

/** What `fas-claims demo` offers on the page. No configuration can turn it on. */
export interface Demo {
  debugToken: string;
  examples(): Promise<Example[]>;
}

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    // A form that is sent without the script would put what was typed in a URL.
    "form-action 'none'",
    "frame-ancestors 'none'",
    // Makes the browser refuse any text that a script would insert as HTML.
    "require-trusted-types-for 'script'",
  ].join('; '),
  'cache-control': 'no-store',
  'cross-origin-opener-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

/** The page and what it loads. The page itself is public: it holds nothing until someone is let in. */
export function pageRoutes({ hasLogin, demo }: { hasLogin: boolean; demo?: Demo }): Hono<Env> {
  const bodyTag = ['<body', hasLogin && 'data-login', demo && 'data-demo'].filter(Boolean).join(' ');
  const read = (name: string) => readPackageFile(`dist/debug-page/${name}`);
  const send = (c: Context, text: string, type: string) =>
    c.body(text, 200, { ...HEADERS, 'content-type': `${type}; charset=utf-8` });

  const app = new Hono<Env>()
    .get('/debug', (c) => send(c, read('page.html').replace('<body', bodyTag), 'text/html'))
    // The page's own links are relative, so that it works under any prefix.
    .get('/debug/', (c) => c.redirect('../debug', 308))
    .get('/debug/page.js', (c) => send(c, read('page.js'), 'text/javascript'))
    .get('/debug/page.css', (c) => send(c, read('page.css'), 'text/css'))
    .get('/debug/icon.svg', (c) => send(c, read('icon.svg'), 'image/svg+xml'));
  if (!demo) return app;
  const { debugToken, examples } = demo;
  return app.get('/debug/demo', async () => json(JSON.stringify({ debugToken, examples: await examples() })));
}

/** A refused sign-in as a page, for the browser that was sent to the route. */
export function refusalPage({ status, headers }: Response, message: string, signOutUrl?: string): Response {
  const link = signOutUrl ? `<a href="${escapeAttribute(signOutUrl)}">Sign out at the provider</a>` : '';
  const body = readPackageFile('dist/debug-page/refused.html')
    .replace('<!-- links -->', () => link)
    .replace('<!-- message -->', () => escapeText(message));
  const html = { ...HEADERS, 'content-type': 'text/html; charset=utf-8' };
  return new Response(body, { status, headers: { ...Object.fromEntries(headers), ...html } });
}
