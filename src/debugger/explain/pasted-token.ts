/** The token in what someone pasted: a header line, a quoted or wrapped string, or a provider's whole JSON response. */
export function pastedToken(text: string): string {
  const inResponse = /"id_token"\s*:\s*"([^"]+)"/.exec(text)?.[1];
  return (inResponse ?? text).replace(/\\[nr]|[\s\\"'`‘’“”,;\u200b]/g, '').replace(/^(authorization:)?(bearer)?/i, '');
}
