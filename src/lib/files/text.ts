import { readFileSync } from 'node:fs';
import { FasClaimsError, systemCodeOf } from '../errors.js';

const READ_FAILURES: Record<string, string> = {
  ENOENT: 'does not exist; correct the path or create the file',
  EACCES: 'is not readable by this user; correct its owner or mode',
  EISDIR: 'is a folder; name a file',
};

export function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (cause) {
    throw unreadable(path, cause);
  }
}

/** Says why a file could not be read, and what to do about it. */
export function unreadable(path: string, cause: unknown): FasClaimsError {
  const reason = systemCodeOf(cause) ?? 'unknown error';
  const why = READ_FAILURES[reason] ?? `cannot be read (${reason})`;
  return new FasClaimsError('invalid_config', `${path} ${why}`, { reason });
}

/** The encoding that the first bytes give away: a byte-order mark, or the zero bytes of UTF-16 without one. */
export function markedEncoding(bytes: Uint8Array): string | undefined {
  const [first, second, third] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return undefined;
}

// Some Node versions decode Windows-1252 as Latin-1, which differs in these 32 characters.
const WINDOWS_1252_FROM_0X80 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Decodes strictly: bytes that do not fit the encoding throw. */
export function decodeAs(bytes: Uint8Array, encoding: string): string {
  const decoder = new TextDecoder(encoding, { fatal: true });
  if (decoder.encoding !== 'windows-1252') return decoder.decode(bytes);
  const latin1 = Buffer.from(bytes).toString('latin1');
  return latin1.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252_FROM_0X80.charAt(char.charCodeAt(0) - 0x80));
}

function decodeOr(bytes: Uint8Array, encoding: string, otherwise: () => string): string {
  try {
    return decodeAs(bytes, encoding);
  } catch {
    return otherwise();
  }
}

/** Reads text as people save it: UTF-8, UTF-16 or Windows-1252, with or without a mark, with any line ending. */
export function decodeText(bytes: Uint8Array): string {
  // Each line is decoded by itself, so that a line that another editor saved as Windows-1252 does not garble the UTF-8
  // around it.
  const decodeLine = (line: Buffer) => decodeOr(line, 'utf-8', () => decodeAs(line, 'windows-1252'));
  const text = decodeOr(bytes, markedEncoding(bytes) ?? 'utf-8', () =>
    Buffer.from(bytes)
      .toString('latin1')
      .replace(/.+/g, (line) => decodeLine(Buffer.from(line, 'latin1'))),
  );
  // Files that were joined have byte-order marks in the middle, and DOS tools end a file with Ctrl-Z.
  return text.replace(/\r\n?/g, '\n').replaceAll('\ufeff', '').replaceAll('\x1a', '');
}
