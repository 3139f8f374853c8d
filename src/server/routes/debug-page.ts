import { escapeAttribute, escapeText } from '../../attribute-service/escape.js';
import type { Example } from '../../debugger/explain/report.js';
import { readPackageFile } from '../../lib/files/package.js';
import { json, type Reply, type Resource } from '../http/reply.js';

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

/** The page and what it loads, by path. The page itself is public: it holds nothing until someone is let in. */
export function debugPage({ hasLogin, demo }: { hasLogin: boolean; demo?: Demo }): Record<string, Resource> {
  const body = ['<body', hasLogin && 'data-login', demo && 'data-demo'].filter(Boolean).join(' ');
  const file =
    (name: string, type: string, edit = (text: string) => text): Resource =>
    () => ({
      status: 200,
      headers: { ...HEADERS, 'content-type': `${type}; charset=utf-8` },
      body: edit(readPackageFile(`dist/debug-page/${name}`)),
    });

  return {
    '/debug': file('page.html', 'text/html', (html) => html.replace('<body', body)),
    // The page's own links are relative, so that it works under any prefix.
    '/debug/': () => ({ status: 308, headers: { location: '../debug' }, body: null }),
    '/debug/page.js': file('page.js', 'text/javascript'),
    '/debug/page.css': file('page.css', 'text/css'),
    '/debug/icon.svg': file('icon.svg', 'image/svg+xml'),
    ...(demo && {
      '/debug/demo': async () => json(JSON.stringify({ debugToken: demo.debugToken, examples: await demo.examples() })),
    }),
  };
}

/** A refused sign-in as a page, for the browser that was sent to the route. */
export function refusalPage({ status, headers }: Reply, message: string, signOutUrl?: string): Reply {
  const link = signOutUrl ? `<a href="${escapeAttribute(signOutUrl)}">Sign out at the provider</a>` : '';
  const body = readPackageFile('dist/debug-page/refused.html')
    .replace('<!-- links -->', () => link)
    .replace('<!-- message -->', () => escapeText(message));
  return { status, body, headers: { ...headers, ...HEADERS, 'content-type': 'text/html; charset=utf-8' } };
}
