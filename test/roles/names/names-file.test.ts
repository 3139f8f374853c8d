import { renameSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { detectLayout } from '../../../src/roles/names/layout.js';
import { loadNamesFile } from '../../../src/roles/names/names-file.js';
import { readRow } from '../../../src/roles/names/rows.js';
import { folderWith, SAVED_AS } from '../../support/files.js';
import { inventedKbo, REGISTER_HEADER, registerRow } from '../../support/organizations.js';

const [A, B] = ['0999000129', '0999000228'];
const BOTH = { [A]: 'Bakkerij Het Voorbeeld', [B]: 'Société d’Exemple' };
const folder = folderWith();

async function namesIn(file, ids) {
  const found = {};
  for await (const { id, name } of file.rowsOf(ids)) found[id] = name;
  return found;
}

async function read(content, ids = [A, B]) {
  const file = await loadNamesFile(folder.write('names.csv', content));
  const names = await namesIn(file, ids);
  await file.close();
  return { names, unreadable: file.unreadable.count, rows: file.unreadable.rows };
}

const clean = (names) => ({ names, unreadable: 0, rows: [] });

test.each(Object.entries(SAVED_AS))('a list saved as %s reads like a clean one', async (_, save) => {
  expect(await read(save(`Nummer;Naam\n${A};${BOTH[A]}\n${B};${BOTH[B]}\n`))).toEqual(clean(BOTH));
});

test.each([
  ['commas, without a header or a last line end', `${A},${BOTH[A]}\n${B},${BOTH[B]}`],
  ['tabs', `${A}\t${BOTH[A]}\n${B}\t${BOTH[B]}\n`],
  ['a title, a blank row and a header', `Clients, 2026-12-20;\n;\nKBO;Naam\n${A};${BOTH[A]}\n${B};${BOTH[B]}\n;\n`],
  ["Excel's separator line", `sep=;\n${A};${BOTH[A]}\n${B};${BOTH[B]}\n`],
  ['the name first', `Name,Number\n${BOTH[A]},${A}\n${BOTH[B]},${B}\n`],
  ['an empty and a numbered column in front', `,1,${A},${BOTH[A]}\n,2,${B},${BOTH[B]}\n`],
  ['more columns', `KBO;Ville;Nom;Note\n${A};Gent;${BOTH[A]};\n${B};Liège;${BOTH[B]};x\n`],
  ['a blank row under the header', `KBO;Ville;Nom\n;;\n${A};Gent;${BOTH[A]}\n${B};Liège;${BOTH[B]}\n`],
  ["a person's name too", `KBO;Contact name;Prénom;Nom\n${A};x;y;${BOTH[A]}\n${B};x;y;${BOTH[B]}\n`],
  ['a column that few rows fill', `KBO,Name,Note\n${A},${BOTH[A]}\n${B},${BOTH[B]},late payer\n`],
  ['quotes and stray spaces', `"${A}", "${BOTH[A]}"\n ${B} ,  ${BOTH[B]}\u00a0\n`],
  ['a line break in a name', `${A},"Bakkerij\nHet Voorbeeld"\n${B},${BOTH[B]}\n`],
])('a list with %s', async (_, content) => {
  expect(await read(content)).toEqual(clean(BOTH));
});

test.each([
  '999000129',
  'BE 0999.000.129',
  'be0999000129',
  '999 000 129',
  "'0999000129",
  '"=""0999000129"""',
  '999,000,129',
  '999000129.0',
  '999000129,00',
  'BTW BE 0999.000.129',
  'KBO 0999.000.129',
])('the number may be written %s', async (number) => {
  expect(await read(`${number};${BOTH[A]}\n`)).toEqual(clean({ [A]: BOTH[A] }));
});

test('a name keeps its separators, quotes and markup', async () => {
  const names = { [A]: 'Voorbeeld, Zonen; "De <b>Kleine</b>" & Co', [B]: 'Unquoted, with a comma' };
  expect(await read(`${A},"${names[A].replaceAll('"', '""')}"\n${B},${names[B]}\n`)).toEqual(clean(names));
});

test('rows that cannot be read are counted, and cost no other row its name', async () => {
  const rows = [
    'KBO;Name',
    '0999000128;Wrong checksum',
    `${A};"Open quote`,
    '9,99E+08;Shortened',
    `${inventedKbo(1)};`,
    'total;3',
    `${B};${BOTH[B]}`,
  ];
  expect(await read(rows.join('\n'))).toEqual({
    names: { [A]: '"Open quote', [B]: BOTH[B] },
    unreadable: 4,
    rows: [2, 4, 5, 6],
  });
});

test('rows that cannot be read count straight under the header too, and do not hide it', async () => {
  const rows = ['KBO;Ville;Nom', ';Gent;No number', '0999000128;Name;Wrong checksum', `${A};Gent;${BOTH[A]}`];
  expect(await read(rows.join('\n'))).toEqual({ names: { [A]: BOTH[A] }, unreadable: 2, rows: [2, 3] });
});

test.each([
  ['', 'a valid KBO number and a name'],
  [`${A}\n${B}\n`, 'a valid KBO number and a name'],
  ['PK\x03\x04\x14\x00', 'save the sheet as CSV'],
])('a file without names is refused: %j', async (content, cause) => {
  await expect(read(content)).rejects.toThrow(cause);
});

test.each([
  ['as published', (text) => text],
  [
    'as a spreadsheet saves it again',
    (text) => text.replaceAll('","00', ';').replaceAll('","', ';').replaceAll('"', ''),
  ],
])("the register's file, %s, gives each name with its language and kind", async (_, save) => {
  const rows = [
    registerRow(A, 1, 1, "Boulangerie de l'Exemple"),
    registerRow(A, 0, 2, 'BHV'),
    '"2.999.000.111","2","003","Centrum"\n',
  ];
  const file = await loadNamesFile(folder.write('register.csv', save(REGISTER_HEADER + rows.join(''))));
  const found = [];
  for await (const row of file.rowsOf([A])) found.push(row);
  await file.close();
  expect(found).toEqual([
    { id: A, name: "Boulangerie de l'Exemple", language: 'fr', rank: 0 },
    { id: A, name: 'BHV', rank: 2 },
  ]);
  expect(file.unreadable.count).toBe(0);
});

test('every name is found, wherever blocks end and in any order of rows', async () => {
  const name = fc.array(fc.constantFrom('Zoë', 'd’Or', 'a,b', 'c;d', '"q"', 'x\ny', 'Ċ\u0a0a'), {
    minLength: 1,
    maxLength: 12,
  });
  const saves = fc.constantFrom(...['CRLF', 'CR', 'UTF-16LE with CRLF', 'UTF-16BE'].map((kind) => SAVED_AS[kind]));
  const rows = fc.uniqueArray(fc.tuple(fc.nat(99_999), name), { selector: ([n]) => n, minLength: 400, maxLength: 400 });
  await fc.assert(
    fc.asyncProperty(rows, saves, async (list, save) => {
      const names = list.map(([n, parts]) => [inventedKbo(n), parts.join(' ')]);
      const text = names.map(([id, name]) => `${id},"${name.replaceAll('"', '""')}"\n`).join('');
      const expected = Object.fromEntries(names.map(([id, name]) => [id, name.replaceAll('\n', ' ')]));
      expect(await read(save(text), Object.keys(expected))).toEqual(clean(expected));
    }),
    { numRuns: 20 },
  );
});

test('a file too large for memory is read from disk, also after a rename, but not once it is overwritten', async () => {
  const nameOf = (n) => `Company ${n} ${'é'.repeat(200)}`;
  const content =
    REGISTER_HEADER + Array.from({ length: 12_000 }, (_, n) => registerRow(inventedKbo(n), 2, 1, nameOf(n))).join('');
  const wanted = Object.fromEntries([0, 5000, 11_999].map((n) => [inventedKbo(n), nameOf(n)]));
  const file = await loadNamesFile(folder.write('large.csv', content));

  renameSync(folder.path('large.csv'), folder.path('old.csv'));
  expect(await namesIn(file, [...Object.keys(wanted), A, 'UNIT-1'])).toEqual(wanted);
  writeFileSync(folder.path('old.csv'), content.slice(20));
  expect(await namesIn(file, Object.keys(wanted))).toEqual({});
  await file.close();
});

// Only a check that takes linear time can end on rows of this length.
test.each([
  [`${'-'.repeat(3e5)}${'1'.repeat(3e5)}x`, 'text'],
  [`${'-'.repeat(3e5)}${'1'.repeat(3e5)}`, 'unreadable'],
  [`BE${' 1'.repeat(3e5)}x`, 'text'],
  [`111.0${' '.repeat(6e5)}x`, 'text'],
])('a long cell that is nearly a number is judged at once: %#', (cell, verdict) => {
  expect(readRow([cell, 'A name'], detectLayout('0999000129,A name'))).toBe(verdict);
});

test.each([
  [
    `naam_van_de_toelage;naam_begunstigde;kbo_nummer\nSteun;Bakkerij;${A}`,
    `column 2 ('naam_begunstigde'), and the number from column 3 ('kbo_nummer'), so that ${A} is 'Bakkerij'`,
  ],
  [
    `naam_van_de_toelage;ontvanger;kbo\nSteun;Bakkerij;${A}`,
    `column 1 ('naam_van_de_toelage'), and the number from column 3 ('kbo'), so that ${A} is 'Steun'`,
  ],
  [`Number;Name;Parent company name\n${A};Bakkerij;Holding`, "is 'Bakkerij'"],
  [`kbo;bedrijf;naam_bedrijfsleider\n${A};Bakkerij;The manager`, "is 'The manager'"],
  [`naam;kbo;begunstigde\nSteun;${A};Bakkerij`, "is 'Steun'"],
  [`naam_van_de_toelage;bedrag;kbo\nSteun;100;${A}`, "is 'Steun'"],
  [`${A};Gent;Bakkerij`, `column 2, and the number from column 1, so that ${A} is 'Gent'`],
  [`Payer;Number;Name\n${B};${A};Bakkerij`, `the number from column 1 ('Payer'), so that ${B} is 'Bakkerij'`],
])('a layout that is a guess says what it took: %#', async (text, taken) => {
  const file = await loadNamesFile(folder.write('names.csv', text));
  await file.close();
  expect(file.guess).toContain(taken);
});

test.each([
  `${A};Bakkerij`,
  `BE${A};Bakkerij;12`,
  `KBO;Ville;Nom\n${A};Gent;Bakkerij`,
  `KBO;Bedrijfsnaam;Stad\n${A};Bakkerij;Gent`,
  `KBO;Straatnaam;Naam\n${A};Kerkstraat;Bakkerij`,
  REGISTER_HEADER + registerRow(A, 2, 1, 'Bakkerij') + registerRow('9000000112', 2, 4, 'A branch'),
])('a clear layout is no guess, and has no fault: %#', async (text) => {
  const file = await loadNamesFile(folder.write('names.csv', text));
  expect([await namesIn(file, [A]), file.guess, file.unreadable.count]).toEqual([{ [A]: 'Bakkerij' }, undefined, 0]);
  await file.close();
});
