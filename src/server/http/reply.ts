import type { IncomingMessage } from 'node:http';

/** A response before it is sent. Plain headers keep Hono's Node adapter on its fast path. */
export interface Reply {
  status: number;
  headers: Record<string, string>;
  /** Each becomes a `Set-Cookie` header of its own. */
  cookies?: string[];
  body: string | null;
}

/** A GET route. */
export type Resource = (request: IncomingMessage) => Reply | Promise<Reply>;

/** Claims and tokens must not be kept by anything on the way. */
export function json(body: string, status = 200, headers?: Record<string, string>): Reply {
  return { status, body, headers: { 'content-type': 'application/json', 'cache-control': 'no-store', ...headers } };
}

export function toResponse({ status, headers, cookies, body }: Reply): Response {
  if (!cookies) return new Response(body, { status, headers });
  const lines = cookies.map((cookie): [string, string] => ['set-cookie', cookie]);
  return new Response(body, { status, headers: [...Object.entries(headers), ...lines] });
}
