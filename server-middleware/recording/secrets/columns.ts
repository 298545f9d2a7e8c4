/** Finds the values that a statement gives to, or compares with, a column with a secret name. */
import type { Dialect } from '../../../profile/profile.ts';
import { type Token, tokenize } from '../../../profile/sql/tokenize.ts';
import type { Names } from './names.ts';

interface SecretPlaces {
  /** Indexes into a list of bindings. */
  positions: number[];
  /** String literals, with their quotes. */
  literals: string[];
}

export function secretPlaces(
  sql: string,
  dialect: Dialect | undefined,
  names: Names,
): SecretPlaces | undefined {
  if (!names.mayBeIn(sql)) return undefined;
  const tokens = tokenize(sql, dialect).filter(
    ({ kind }) => kind !== 'space' && kind !== 'comment',
  );
  const columns = insertedColumns(tokens);
  const places: SecretPlaces = { positions: [], literals: [] };

  let unnumbered = 0;
  for (const [at, { kind, text }] of tokens.entries()) {
    if (kind !== 'placeholder' && kind !== 'string') continue;
    const isNumbered = /^[$?]\d+$/.test(text);
    const position = isNumbered ? Number(text.slice(1)) - 1 : unnumbered;
    if (kind === 'placeholder' && !isNumbered) unnumbered++;

    const column = columns.get(at) ?? comparedColumn(tokens, at);
    if (!column || !isSecret(column, names)) continue;
    if (kind === 'string') places.literals.push(text);
    else places.positions.push(position);
  }
  return places.positions.length + places.literals.length > 0 ? places : undefined;
}

/** A column named just `key` belongs to a table of settings far more often than it is a secret. */
function isSecret({ text }: Token, names: Names): boolean {
  const name = text.replace(/["`[\]]/g, '');
  const kind = names.kindOf(name);
  return kind === 'secret' || (kind === 'text' && name.toLowerCase() !== 'key');
}

function comparedColumn(tokens: Token[], at: number): Token | undefined {
  const before = tokens[at - 1];
  // `alter role … password '…'`
  if (before?.text.toLowerCase() === 'password') return before;
  return before?.text === '=' ? tokens[at - 2] : undefined;
}

/** In `insert … (a, b) values (…), (…)`, the column of each token inside the rows. */
function insertedColumns(tokens: Token[]): Map<number, Token> {
  const columns = new Map<number, Token>();
  const values = tokens.findIndex(({ text }) => text.toLowerCase() === 'values');
  if (tokens[values - 1]?.text !== ')') return columns;
  const opening = tokens.slice(0, values).findLastIndex(({ text }) => text === '(');
  const names = tokens.slice(opening + 1, values - 1).filter(({ text }) => text !== ',');

  let depth = 0;
  let column = 0;
  for (let at = values + 1; at < tokens.length; at++) {
    const text = tokens[at]?.text;
    if (text === '(' && depth++ === 0) column = 0;
    else if (text === ')') depth--;
    else if (text === ',' && depth === 1) column++;
    else if (depth === 0 && text !== ',') break;
    const name = names[column];
    if (name) columns.set(at, name);
  }
  return columns;
}
