import Papa from 'papaparse';
import { parseKbo } from '../../lib/belgium/kbo.js';
import { LANGUAGES, type Language } from './languages.js';

// Reads the rows of a names file: the register's denomination.csv, or a list that a spreadsheet saved.

export interface NameRow {
  /** A KBO number, as ten digits. */
  id: string;
  name: string;
  language?: Language;
  /** 0 for the official name, and higher for other kinds. */
  rank: number;
}

/** Which cell of a row holds what. */
export interface Layout {
  delimiter: string;
  numberColumn: number;
  nameColumn: number;
  /** The register has the language and the kind of name between the number and the name. */
  isRegister: boolean;
  /** Where the name is the last column, any further cells are parts of a name that was not put in quotes. */
  nameIsLast: boolean;
  /** How many rows at the top may be a title or a header. */
  introRows: number;
}

/** A comma comes last, because names and numbers hold commas far more often than the others. */
const DELIMITERS = ['\t', ';', '|', ','];
const NAME_HEADING = /name|naam|\bnom\b|benaming|d[ée]nomination|bezeichnung/i;
const PERSON_HEADING = /[ck]onta[ck]t|first|voornaam|pr[ée]nom|vorname/i;
/** The register's TypeOfDenomination, best first: the name, a trade name, an abbreviation, a branch's name. */
const NAME_TYPES = [1, 3, 2, 4];
/** What was meant as a number, also if it is no valid one, such as `9.99E+08`. */
const NUMBER_LIKE = /^\W*(BE\W*)?\d[\W\dE]*$/i;
const ESTABLISHMENT_UNIT = /^[2-8](\.?\d{3}){3}$/;

/** Splits text into rows of cells. `hasOpenQuote` means that the text ends inside a quoted cell. */
export function splitRows(text: string, delimiter: string): { rows: string[][]; hasOpenQuote: boolean } {
  const parse = (part: string) => Papa.parse<string[]>(part, { delimiter, newline: '\n' });
  const lines = text.replace(/\n$/, '');
  const { data, errors } = parse(lines);
  if (errors.length === 0) return { rows: data, hasOpenQuote: false };
  // A stray quotation mark would swallow the lines after it, so each line is read by itself.
  const rows = lines.split('\n').map((line) => {
    const parsed = parse(line);
    return parsed.errors.length === 0 ? (parsed.data[0] ?? []) : line.split(delimiter);
  });
  return { rows, hasOpenQuote: errors.some(({ code }) => code === 'MissingQuotes') };
}

/** Finds the layout under which most rows of the file's first part can be read. */
export function detectLayout(text: string): Layout | undefined {
  let best: { layout: Layout; readable: number } | undefined;
  for (const delimiter of DELIMITERS) {
    const { rows } = splitRows(text, delimiter);
    const layout = layoutOf(rows, delimiter);
    const readable = layout ? rows.filter((cells) => typeof readRow(cells, layout) === 'object').length : 0;
    if (layout && readable > (best?.readable ?? 0)) best = { layout, readable };
  }
  return best?.layout;
}

/** A row is `ignored` if it is empty or names an establishment unit, and `text` if it could be a title or a header. */
export function readRow(cells: string[], layout: Layout): NameRow | 'ignored' | 'text' | 'unreadable' {
  const { delimiter, numberColumn, nameColumn, isRegister, nameIsLast } = layout;
  const number = cells[numberColumn]?.trim() ?? '';
  const id = numberIn(number);
  if (!id) {
    if (ESTABLISHMENT_UNIT.test(number) || cells.every((cell) => cell.trim() === '')) return 'ignored';
    return NUMBER_LIKE.test(number) ? 'unreadable' : 'text';
  }
  const name = nameIn(nameIsLast ? cells.slice(nameColumn).join(delimiter) : (cells[nameColumn] ?? ''));
  if (name === '') return 'unreadable';
  if (!isRegister) return { id, name, rank: 0 };
  const rank = NAME_TYPES.indexOf(Number(cells[numberColumn + 2]));
  return {
    id,
    name,
    language: LANGUAGES[Number(cells[numberColumn + 1]) - 1],
    rank: rank < 0 ? NAME_TYPES.length : rank,
  };
}

function layoutOf(rows: string[][], delimiter: string): Layout | undefined {
  const numberColumnOf = (cells: string[]) => cells.findIndex(numberIn);
  const numberColumn = mostCommon(rows.map(numberColumnOf));
  if (numberColumn === undefined) return undefined;
  const first = rows.findIndex((cells) => numberColumnOf(cells) === numberColumn);
  const data = rows.filter((cells) => numberColumnOf(cells) === numberColumn);
  const holdsForMost = (test: (cells: string[]) => boolean) => data.filter(test).length > data.length / 2;

  const isRegister = holdsForMost(
    (cells) => /^[0-4] 0{0,2}[1-4] ./.test(cells.slice(numberColumn + 1).join(' ')) && cells.length > numberColumn + 3,
  );
  const isNameHeading = (cell: string, column: number) =>
    column !== numberColumn &&
    NAME_HEADING.test(cell) &&
    !PERSON_HEADING.test(cell) &&
    holdsForMost((cells) => Boolean(cells[column]));
  // Blank rows, and rows that cannot be read, may stand between the header and the first name.
  const headerRow = rows
    .slice(0, first)
    .findLastIndex((cells) => !NUMBER_LIKE.test(cells[numberColumn] ?? '') && cells.some(isNameHeading));
  const introRows = headerRow < 0 ? first : headerRow + 1;
  const firstWithLetters = data.map((cells) =>
    cells.findIndex((cell, column) => column !== numberColumn && /\p{L}/u.test(cell)),
  );
  const listColumn = rows[headerRow]?.findIndex(isNameHeading) ?? mostCommon(firstWithLetters);
  const nameColumn = isRegister ? numberColumn + 3 : listColumn;
  if (nameColumn === undefined) return undefined;

  const width = Math.min(...data.filter((cells) => cells.length > nameColumn).map((cells) => cells.length));
  const nameIsLast =
    width === nameColumn + 1 && nameColumn > numberColumn && (rows[introRows - 1]?.length ?? 0) <= width;
  return { delimiter, numberColumn, nameColumn, isRegister, nameIsLast, introRows };
}

/** The column that occurs most often, where -1 stands for none. */
function mostCommon(columns: number[]): number | undefined {
  const counts = new Map<number, number>();
  for (const column of columns) if (column >= 0) counts.set(column, (counts.get(column) ?? 0) + 1);
  return [...counts].sort(([, a], [, b]) => b - a)[0]?.[0];
}

/** Also reads what spreadsheets make of a number: `="0999000129"`, `'0999000129`, `999,000,129` and `999000129.00`. */
function numberIn(cell: string): string | undefined {
  return (
    parseKbo(cell) ??
    parseKbo(cell.replace(/(?<=\d{3})[.,]00?\s*$/, '').replace(/[="'’,]|^\s*(BTW|TVA|VAT|KBO|BCE)/gi, ''))
  );
}

/** One line of plain text. Quotation marks are left around a cell only where a space stood before them. */
function nameIn(cell: string): string {
  const name = cell.replace(/[\s\p{Cc}]+/gu, ' ');
  return (/^ "[^"]*" ?$/.test(name) ? name.trim().slice(1, -1) : name).trim();
}
