import { styleText } from 'node:util';
import { printable } from '../telemetry/readable.js';

type Style = Parameters<typeof styleText>[0];

export function styled(style: Style, text: string): string {
  return process.stdout.isTTY && !process.env.NO_COLOR ? styleText(style, text) : text;
}

const MARKS = { ok: ['green', 'ok  '], warning: ['yellow', 'warn'], broken: ['red', 'FAIL'] } as const;
export type Verdict = keyof typeof MARKS;

/** A verdict on one thing, with advice under it. */
export function verdictLines(verdict: Verdict, name: string, detail: string, advice?: string): string {
  const [colour, mark] = MARKS[verdict];
  const lines = [...detail.split('\n'), ...(advice ? `-> ${advice}`.split('\n') : [])].map(printable);
  return `${styled(colour, mark)}  ${styled('bold', printable(name))}: ${lines.join('\n      ')}`;
}

/** Aligned columns, the first row in bold. */
export function table(rows: string[][]): string {
  const cells = rows.map((row) => row.map(printable));
  const widths = cells.reduce<number[]>(
    (most, row) => row.map((cell, column) => Math.max(cell.length, most[column] ?? 0)),
    [],
  );
  return cells
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .map((line, index) => (index === 0 ? styled('bold', line) : line))
    .join('\n');
}
