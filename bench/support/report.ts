export const number = (value: number, decimals = 0) =>
  value.toLocaleString('en', { minimumFractionDigits: decimals, maximumFractionDigits: decimals });

export const ratio = ({ ratio: middle, lowest, highest }) =>
  `${number(middle, 2)} × (${number(lowest, 2)}–${number(highest, 2)})`;

export const PACE_COLUMNS = ['Requests/s', 'p50, ms', 'p99, ms'];
export const pace = ({ perSecond, p50, p99 }) => [number(perSecond), number(p50, 1), number(p99, 1)];

/** Markdown, so that the figures can be copied to the performance page. */
export function printTable(title: string, columns: string[], rows: unknown[][]) {
  const lines = [columns, columns.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`\n### ${title}\n\n${lines.join('\n')}`);
}
