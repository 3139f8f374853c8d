/**
 * Like `c.json`, for a body that is JSON text already, as cached claims are. Claims and tokens must not be kept by
 * anything on the way.
 */
export function json(body: string, status = 200, headers?: Record<string, string>): Response {
  return new Response(body, {
    status,
    headers: { 'content-type': 'application/json', 'cache-control': 'no-store', ...headers },
  });
}
