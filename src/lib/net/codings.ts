import { brotliDecompressSync, gunzipSync, inflateRawSync, inflateSync } from 'node:zlib';
import { systemCodeOf } from '../errors.js';
import { excerpt } from '../privacy/foreign-text.js';

type Decoder = (bytes: Buffer, options: { maxOutputLength: number }) => Buffer;

export const ACCEPT_ENCODING = 'gzip, deflate, br';

const DECODERS = new Map<string, Decoder>([
  ['gzip', gunzipSync],
  ['x-gzip', gunzipSync],
  ['br', brotliDecompressSync],
  // Some servers leave out the zlib wrapper that `deflate` calls for.
  ['deflate', (bytes, options) => (hasZlibHeader(bytes) ? inflateSync : inflateRawSync)(bytes, options)],
]);
/** undici has undone `chunked`. The others change nothing, though servers do put a character set here by mistake. */
const NO_CODING = /^(|chunked|identity|none|binary|[78]bit|utf-?8|iso-8859-\d+)$/;
/** Each coding can cost a whole size limit of work. */
const MAX_CODINGS = 5;

export interface Decoded {
  body: Buffer;
  /** Why the body cannot be read, as the rest of a sentence about it. `body` is then empty. */
  unreadable?: string;
}

/**
 * Undoes the codings in `applied`, a list as in `Content-Encoding`. Gives `undefined` as soon as the result grows past
 * `maxBytes`. It is synchronous, because each Brotli decoder that is under way can take 16 MiB.
 */
export function decodeBody(sent: Buffer, applied: string, maxBytes: number): Decoded | undefined {
  const unreadable = (why: string) => ({ body: Buffer.alloc(0), unreadable: why });
  if (sent.length === 0) return { body: sent };
  const codings = applied
    .split(',')
    .map((name) => name.trim().toLowerCase())
    .filter((name) => !NO_CODING.test(name));
  if (codings.length > MAX_CODINGS) return unreadable(`is compressed more than ${MAX_CODINGS} times over`);

  let body = sent;
  for (const coding of codings.reverse()) {
    const decode = DECODERS.get(coding);
    if (!decode) return unreadable(`has the encoding '${excerpt(coding, 40)}'; only ${ACCEPT_ENCODING} are read`);
    try {
      body = decode(body, { maxOutputLength: maxBytes });
    } catch (error) {
      if (systemCodeOf(error) === 'ERR_BUFFER_TOO_LARGE') return undefined;
      return unreadable(`is labelled as ${coding}, but is cut off, damaged or not compressed that way`);
    }
  }
  const isGzip = body[0] === 0x1f && body[1] === 0x8b;
  return isGzip ? unreadable('is compressed with gzip, but its Content-Encoding does not say so') : { body };
}

/** RFC 1950: the method is 8, and the first two bytes are a multiple of 31. */
function hasZlibHeader(bytes: Buffer): boolean {
  return bytes.length >= 2 && bytes.readUInt8(0) % 16 === 8 && bytes.readUInt16BE(0) % 31 === 0;
}
