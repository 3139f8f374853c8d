import { excerpt } from '../../lib/privacy/foreign-text.js';
import { type Layout, NUMBER_LIKE, numberIn, readRow, splitRows } from './rows.js';

/** A comma comes last, because names and numbers hold commas far more often than the others. */
const DELIMITERS = ['\t', ';', '|', ','];
const NAME_HEADING = /name|naam|\bnom\b|benaming|d[ée]nomination|bezeichnung/i;
const ORGANIZATION_HEADING =
  /bedrijf|onderneming|organi[sz]ati|begunstigde|compan|enterprise|entreprise|soci[ée]t[ée]|b[ée]n[ée]fici|firm|unternehmen/i;
/** A heading that can mean nothing else. */
const PLAIN_HEADING =
  /^\s*((company|organi[sz]ation|bedrijfs|firmen) ?)?(name|naam|nom|benaming|d[ée]nomination|bezeichnung)\s*$/i;
const PERSON_HEADING = /[ck]onta[ck]t|first|voornaam|pr[ée]nom|vorname/i;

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
  const header = rows[headerRow] ?? rows[first - 1] ?? [];
  const headed = (rows[headerRow] ?? []).flatMap((cell, column) => (isNameHeading(cell, column) ? [column] : []));
  const isHeaded = (heading: RegExp) => (column: number) => heading.test(header[column] ?? '');
  const listColumn =
    headed.find(isHeaded(PLAIN_HEADING)) ??
    headed.find(isHeaded(ORGANIZATION_HEADING)) ??
    headed[0] ??
    mostCommon(firstWithLetters);
  const nameColumn = isRegister ? numberColumn + 3 : listColumn;
  if (nameColumn === undefined) return undefined;

  const width = Math.min(...data.filter((cells) => cells.length > nameColumn).map((cells) => cells.length));
  const nameIsLast =
    width === nameColumn + 1 && nameColumn > numberColumn && (rows[introRows - 1]?.length ?? 0) <= width;
  const layout = { delimiter, numberColumn, nameColumn, isRegister, nameIsLast, introRows };

  const columnsWith = (test: (cell: string) => unknown) =>
    [...(data[0] ?? []).keys()].filter((column) => holdsForMost((cells) => Boolean(test(cells[column] ?? ''))));
  const rivals = columnsWith((cell) => /\p{L}/u.test(cell) && !numberIn(cell)).filter(
    (column) => column !== nameColumn,
  );
  const isNameClear = isHeaded(PLAIN_HEADING)(nameColumn)
    ? !rivals.some(isHeaded(PLAIN_HEADING)) && !rivals.some(isHeaded(ORGANIZATION_HEADING))
    : rivals.length === 0 && (headerRow < 0 || isHeaded(ORGANIZATION_HEADING)(nameColumn));
  if (isRegister || (isNameClear && columnsWith(numberIn).length <= 1)) return layout;
  return { ...layout, guess: describeLayout(layout, header, data) };
}

function describeLayout(layout: Layout, header: string[], data: string[][]): string {
  const column = (index: number) =>
    `column ${index + 1}${header[index]?.trim() ? ` ('${excerpt(header[index], 60)}')` : ''}`;
  const example = data.map((cells) => readRow(cells, layout)).find((row) => typeof row === 'object');
  const taken = `the name is taken from ${column(layout.nameColumn)}, and the number from ${column(layout.numberColumn)}`;
  return `${taken}, so that ${example?.id} is '${excerpt(example?.name ?? '', 80)}'`;
}

/** The column that occurs most often, where -1 stands for none. */
function mostCommon(columns: number[]): number | undefined {
  const counts = new Map<number, number>();
  for (const column of columns) if (column >= 0) counts.set(column, (counts.get(column) ?? 0) + 1);
  return [...counts].sort(([, a], [, b]) => b - a)[0]?.[0];
}
