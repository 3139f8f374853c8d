import { setImmediate as nextTurn } from 'node:timers/promises';
import { FasClaimsError } from '../../lib/errors.js';
import { type BlockFile, openBlockFile } from './blocks.js';
import { detectLayout } from './layout.js';
import { type Layout, type NameRow, readRow, splitRows } from './rows.js';

// The register's names alone are larger than the whole service. So they stay in their file, and memory holds only
// four bytes for each row: its number, in the order of the file. A lookup finds the number there, and reads its block.

export interface NamesFile {
  /** How many rows give a name. */
  names: number;
  /** How many rows cannot be read, and the numbers of the first few. */
  unreadable: { count: number; rows: number[] };
  /** A sentence, where it is a guess which columns are meant. */
  guess?: string;
  /** False once a large file was overwritten in place, after which it gives no names. */
  isUnchanged(): Promise<boolean>;
  /** Every row about one of these organizations. */
  rowsOf(ids: string[]): AsyncGenerator<NameRow>;
  close(): Promise<void>;
}

interface Block {
  start: number;
  /** The length with which it was read, which gives the same lines again. */
  minLength: number;
  /** Where its rows end in its page's numbers. */
  rowsEnd: number;
}

/** A run of blocks. The register is sorted, so `lowest` and `highest` rule out nearly every page at once. */
interface Page {
  blocks: Block[];
  /** The number in each row, or 0 for a row that gives no name. */
  numbers: Uint32Array;
  lowest: number;
  highest: number;
}

const BLOCK_LENGTH = 4096;
const BLOCKS_IN_PAGE = 32;
const SAMPLE_LENGTH = 32_768;
const UNREADABLE_ROWS_LISTED = 5;

export async function loadNamesFile(path: string, signal?: AbortSignal): Promise<NamesFile> {
  const file = await openBlockFile(path);
  try {
    const layout = await layoutOf(file, path);
    const { pages, names, unreadable } = await buildIndex(file, layout, signal);
    if (!(await file.isUnchanged())) throw new FasClaimsError('invalid_config', `${path} changed while it was read`);
    const guess = layout.guess && `The layout is a guess: ${layout.guess}.`;
    return {
      names,
      unreadable,
      guess,
      isUnchanged: file.isUnchanged,
      rowsOf: (ids) => findRows(ids, pages, file, layout),
      close: file.close,
    };
  } catch (error) {
    await file.close();
    throw error;
  }
}

export const GUESS_ADVICE = 'To be sure, keep only two columns: the KBO number, and the name under the heading Name.';

export function describeUnreadable({ count, rows }: NamesFile['unreadable']): string {
  const which = `${rows.join(', ')}${count > rows.length ? ', ...' : ''}`;
  return count === 1 ? `1 row cannot be read (row ${which}).` : `${count} rows cannot be read (rows ${which}).`;
}

async function layoutOf(file: BlockFile, path: string): Promise<Layout> {
  const { text } = await file.readBlock(0, SAMPLE_LENGTH);
  const layout = detectLayout(text);
  if (layout) return layout;
  const why = text.startsWith('PK')
    ? 'is a ZIP archive or a workbook; unpack denomination.csv, or save the sheet as CSV'
    : 'does not start with rows that have a valid KBO number and a name; give it those two columns';
  throw new FasClaimsError('invalid_config', `${path} ${why}`);
}

async function buildIndex(file: BlockFile, layout: Layout, signal?: AbortSignal) {
  const pages: Page[] = [];
  const unreadable = { count: 0, rows: [] as number[] };
  let [start, rowNumber, names] = [0, 0, 0];

  while (start < file.size) {
    const blocks: Block[] = [];
    const numbers: number[] = [];
    while (start < file.size && blocks.length < BLOCKS_IN_PAGE) {
      signal?.throwIfAborted();
      const { rows, minLength, end } = await readWholeRows(file, start, layout);
      for (const cells of rows) {
        rowNumber++;
        const row = readRow(cells, layout);
        numbers.push(typeof row === 'object' ? Number(row.id) : 0);
        if (typeof row === 'object') names++;
        else if (row === 'unreadable' || (row === 'text' && rowNumber > layout.introRows)) {
          if (++unreadable.count <= UNREADABLE_ROWS_LISTED) unreadable.rows.push(rowNumber);
        }
      }
      blocks.push({ start, minLength, rowsEnd: numbers.length });
      // A file that was cut short in the meantime gives an empty block.
      start = end > start ? end : file.size;
      await nextTurn();
    }
    pages.push(pageOf(blocks, numbers));
  }
  return { pages, names, unreadable };
}

function pageOf(blocks: Block[], numbers: number[]): Page {
  const lowest = numbers.reduce((least, number) => (number > 0 && number < least ? number : least), Infinity);
  const highest = numbers.reduce((most, number) => Math.max(most, number), 0);
  return { blocks, numbers: Uint32Array.from(numbers), lowest, highest };
}

/** A quoted name can hold a line break, so a block that ends inside quotes is read again, a little longer. */
async function readWholeRows(file: BlockFile, start: number, { delimiter }: Layout) {
  for (let minLength = BLOCK_LENGTH; ; minLength += 256) {
    const { text, end } = await file.readBlock(start, minLength);
    const { rows, hasOpenQuote } = splitRows(text, delimiter);
    if (!hasOpenQuote || minLength >= 1.5 * BLOCK_LENGTH) return { rows, minLength, end };
  }
}

async function* findRows(ids: string[], pages: Page[], file: BlockFile, layout: Layout): AsyncGenerator<NameRow> {
  if (!(await file.isUnchanged())) return;
  const wanted = new Set(ids.map(Number).filter((number) => number > 0));
  const wantedList = [...wanted];
  for (const { blocks, numbers, lowest, highest } of pages) {
    if (!wantedList.some((number) => number >= lowest && number <= highest)) continue;
    await nextTurn();
    let row = 0;
    for (const { start, minLength, rowsEnd } of blocks) {
      const firstRow = row;
      let rows: string[][] | undefined;
      for (; row < rowsEnd; row++) {
        if (!wanted.has(numbers[row] ?? 0)) continue;
        rows ??= splitRows((await file.readBlock(start, minLength)).text, layout.delimiter).rows;
        const found = readRow(rows[row - firstRow] ?? [], layout);
        if (typeof found === 'object') yield found;
      }
    }
  }
}
