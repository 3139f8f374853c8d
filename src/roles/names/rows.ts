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
  /** Set where other columns could be meant too: which were taken, with an example. */
  guess?: string;
}

/** The register's TypeOfDenomination, best first: the name, a trade name, an abbreviation, a branch's name. */
const NAME_TYPES = [1, 3, 2, 4];
/** What was meant as a number, also if it is no valid one, such as `9.99E+08`. */
export const NUMBER_LIKE = /^\W*(BE\W*)?\d[\W\dE]*$/i;
/** The register also lists establishment units (2 to 8) and branches (9). */
const NO_ENTERPRISE = /^[2-9](\.?\d{3}){3}$/;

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

/** A row is `ignored` if it is empty or names no enterprise, and `text` if it could be a title or a header. */
export function readRow(cells: string[], layout: Layout): NameRow | 'ignored' | 'text' | 'unreadable' {
  const { delimiter, numberColumn, nameColumn, isRegister, nameIsLast } = layout;
  const number = cells[numberColumn]?.trim() ?? '';
  const id = numberIn(number);
  if (!id) {
    if (NO_ENTERPRISE.test(number) || cells.every((cell) => cell.trim() === '')) return 'ignored';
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

/** Also reads what spreadsheets make of a number: `="0999000129"`, `'0999000129`, `999,000,129` and `999000129.00`. */
export function numberIn(cell: string): string | undefined {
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
