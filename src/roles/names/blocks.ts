import { type FileHandle, open } from 'node:fs/promises';
import { decodeText, markedEncoding, unreadable } from '../../lib/files/text.js';

/** A text file that is read a block of lines at a time, because it may be too large to keep in memory. */
export interface BlockFile {
  size: number;
  /** The lines from `start` up to the first line end after `minLength` bytes, and where they end. */
  readBlock(start: number, minLength: number): Promise<{ text: string; end: number }>;
  /** False once the file was overwritten in place, after which its blocks have moved. */
  isUnchanged(): Promise<boolean>;
  close(): Promise<void>;
}

/** A file up to this size is kept in memory, so that its names outlast any later change to it. */
const SMALL_FILE = 4 * 2 ** 20;
/** A longer line is cut in two, and counts as unreadable. */
const MAX_LINE = 4096;

export async function openBlockFile(path: string): Promise<BlockFile> {
  let handle: FileHandle | undefined;
  try {
    handle = await open(path);
    return await blockFileOf(handle);
  } catch (cause) {
    await handle?.close();
    throw unreadable(path, cause);
  }
}

async function blockFileOf(handle: FileHandle): Promise<BlockFile> {
  const opened = await handle.stat();
  const whole = opened.size <= SMALL_FILE ? await handle.readFile() : undefined;
  const size = whole?.length ?? opened.size;

  async function read(start: number, length: number): Promise<Buffer> {
    if (whole) return whole.subarray(start, start + length);
    const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(length), 0, length, start);
    return buffer.subarray(0, bytesRead);
  }

  const encoding = markedEncoding(await read(0, 4));
  const utf16 = encoding?.startsWith('utf-16') ? new TextDecoder(encoding) : undefined;

  /** The offset after the first line end from `from` on. A lone CR counts only where no LF follows. */
  function lineEnd(bytes: Buffer, from: number): number {
    for (const char of ['\n', '\r']) {
      const mark = Buffer.from(char, utf16 ? 'utf16le' : 'utf8');
      // With this encoding, the search stays on the boundaries of two-byte characters.
      const at = bytes.indexOf(encoding === 'utf-16be' ? mark.swap16() : mark, from, utf16 && 'utf16le');
      if (at >= 0) return at + mark.length;
    }
    return bytes.length;
  }

  return {
    size,
    async readBlock(start, minLength) {
      const bytes = await read(start, minLength + MAX_LINE);
      const block = bytes.subarray(0, lineEnd(bytes, minLength));
      return { text: decodeText(utf16 ? Buffer.from(utf16.decode(block)) : block), end: start + block.length };
    },
    async isUnchanged() {
      if (whole) return true;
      const { size, mtimeMs } = await handle.stat();
      return size === opened.size && mtimeMs === opened.mtimeMs;
    },
    close: () => handle.close(),
  };
}
