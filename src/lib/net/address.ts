/** Whether a host name or address, as in a URL or a `listen` setting, stays on this machine. */
export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

export function originOf(protocol: 'http' | 'https', host: string, port: number): string {
  return `${protocol}://${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** Whether the text is a URL with one of these schemes, whose user and password can be decoded. */
export function isUrl(text: string, schemes: string[]): boolean {
  try {
    const { host, username, password } = new URL(text);
    decodeURIComponent(`${username}:${password}`);
    return host !== '' && !/\s/.test(text) && schemes.some((scheme) => text.startsWith(`${scheme}://`));
  } catch {
    return false;
  }
}
