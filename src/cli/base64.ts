interface Options {
  alphabet?: 'base64' | 'base64url';
  omitPadding?: boolean;
}

function toBase64(this: Uint8Array, { alphabet = 'base64', omitPadding = false }: Options = {}): string {
  const text = Buffer.from(this.buffer, this.byteOffset, this.length).toString(alphabet);
  const unpadded = Math.ceil((this.length * 4) / 3);
  return omitPadding ? text.slice(0, unpadded) : text.padEnd(Math.ceil(this.length / 3) * 4, '=');
}

/**
 * Adds the standard `toBase64` where Node lacks it, as Node 24 does. Without it jose encodes a character at a time, which
 * takes a tenth of a second for a person with 20,000 roles.
 */
export function addToBase64(): void {
  if ('toBase64' in Uint8Array.prototype) return;
  Object.defineProperty(Uint8Array.prototype, 'toBase64', { value: toBase64, writable: true, configurable: true });
}
