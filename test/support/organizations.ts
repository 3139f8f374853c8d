/** The n-th of ten million valid KBO numbers, for invented organizations. */
export function inventedKbo(n: number) {
  const base = 10_000_000 + n;
  return `${base}${String(97 - (base % 97)).padStart(2, '0')}`;
}

export const REGISTER_HEADER = '"EntityNumber","Language","TypeOfDenomination","Denomination"\n';

export const registerRow = (id: string, language: number, type: number, name: string) =>
  `"${id.slice(0, 4)}.${id.slice(4, 7)}.${id.slice(7)}","${language}","00${type}","${name}"\n`;
