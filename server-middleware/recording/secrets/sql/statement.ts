/**
 * In a statement that names a secret column, a value stays readable only when it can be shown to
 * belong to another column. This file masks the literals, and says how to treat each binding.
 */
import type { Dialect } from '../../../../profile/profile.ts';
import { binder } from '../../../../profile/sql/bindings.ts';
import { type Token, tokenize } from '../../../../profile/sql/tokenize.ts';
import { MASKED, type Value } from '../../../../profile/value.ts';
import { UNKNOWN_NAME, type Names, type Secrecy } from '../names.ts';
import { maskText } from '../text.ts';
import { isSecretNumber, type Placeholders } from './bindings.ts';
import { nameOf, secrecyOfName } from './columns.ts';
import { valueColumnsOf } from './owners.ts';
import { wordOf } from './tree.ts';

interface Source {
  text: string;
  /** What was cut off the end of `text`. */
  rest: string;
  dialect: Dialect | undefined;
  bindings: Value;
}

export interface MaskedStatement {
  text: string;
  /** The values that were masked in the text. */
  literals: [string, Secrecy][];
  /** Undefined when the statement names no secret column. */
  placeholders: Placeholders | undefined;
}

const CLAUSE_WORDS = new Set(['values', 'on', 'set', 'where', 'select', 'returning', ';']);

/** With `mysql2`'s `??`, the names of columns are among the bindings. */
export function hasBoundNames(sql: string, dialect: Dialect | undefined): boolean {
  return dialect === 'mysql' && sql.includes('??');
}

export function maskStatement(source: Source, names: Names): MaskedStatement | undefined {
  const { text, rest, dialect } = source;
  const mayBeIn = (part: string): boolean => names.mayBeIn(part) || /identified|:\/\//i.test(part);
  if (!mayBeIn(text) && !mayBeIn(rest) && !hasBoundNames(text, dialect)) return undefined;

  const tokens = tokenize(text, dialect);
  const code = codeOf(tokens, source, names);
  const isSecretWord = (word: string): boolean =>
    secrecyOfName({ kind: 'word', text: word }, names) !== undefined;
  const namesSecret =
    code.some((token) => secrecyOfName(token, names)) ||
    (mayBeIn(rest) && [...new Set(rest.match(/\b[a-z_]\w*/gi))].some(isSecretWord));
  const valueColumns = namesSecret ? valueColumnsOf(code, names) : undefined;

  const literals: MaskedStatement['literals'] = [];
  const remember = (secret: string, secrecy: Secrecy): boolean =>
    secret !== '' && literals.push([secret, secrecy]) > 0;
  const pieces = tokens.map((token) => {
    const isLiteral = token.kind === 'string' || token.kind === 'number';
    const column =
      isLiteral && valueColumns ? (valueColumns.get(token) ?? UNKNOWN_NAME) : 'ordinary';
    if (typeof column === 'object' && !Array.isArray(column)) {
      const isSecret = token.kind === 'string' || isSecretNumber(token.text, column);
      if (isSecret && remember(contentOf(token, dialect), column)) return `'${MASKED}'`;
    }
    // A literal may hold JSON, a URL or the body of a function, with secret names of its own.
    const isText = token.kind === 'string' || token.kind === 'comment';
    return isText ? maskInside(token.text, names, remember) : token.text;
  });
  const list = tokens
    .filter(({ kind }) => kind === 'placeholder')
    .map((token): Placeholders['list'][number] => [
      token.text,
      token.text === '??' ? 'ordinary' : (valueColumns?.get(token) ?? UNKNOWN_NAME),
    ]);
  return { text: pieces.join(''), literals, placeholders: valueColumns && { list, dialect } };
}

/** Leaves what closes the literal or comment out of the search, so that it is never masked. */
function maskInside(
  text: string,
  names: Names,
  remember: (secret: string, secrecy: Secrecy) => boolean,
): string {
  if (text.length < 8) return text;
  const end = /(?:'|\*\/|\$\w{0,63}\$)$/.exec(text)?.index ?? text.length;
  return maskText(text.slice(0, end), names, { remember }) + text.slice(end);
}

/** The tokens that carry meaning, with names and strings told apart. It changes their kinds. */
function codeOf(tokens: Token[], { dialect, bindings }: Source, names: Names): Token[] {
  const code = tokens.filter(({ kind }) => kind !== 'space' && kind !== 'comment');
  const valueOf = binder(bindings, dialect);
  // SQLite reads "x" as a string if no column has that name. Those who quote names quote them all.
  let mayQuoteStrings = false;
  let isInValues = false;
  let isInSelect = false;
  /** The word before each bracket that is open. */
  const calls: string[] = [];

  const read: Token[] = [];
  for (let at = 0; at < code.length; at++) {
    const token = code[at] as Token;
    const before = wordOf(code[at - 1]);
    const after =
      token.kind === 'string' || token.kind === 'identifier' ? wordOf(code[at + 1]) : '';
    mayQuoteStrings ||=
      dialect !== 'postgresql' && token.kind === 'word' && !!secrecyOfName(token, names);
    if (token.text === '(') calls.push(before);
    if (token.text === ')') calls.pop();
    if (CLAUSE_WORDS.has(before)) isInValues = before === 'values';
    if (before === 'select' || before === ';') isInSelect = before === 'select';
    // MySQL and SQLite take a string as an alias. Outside a SELECT, a password's hash may follow AS.
    const isAlias = isInSelect && before === 'as' && dialect !== 'postgresql';
    const call = calls.at(-1) ?? '';
    if (token.kind === 'string' && (isAlias || isJsonField(token, before, after, call, names))) {
      token.kind = 'identifier';
    } else if (mayQuoteStrings && token.text.startsWith('"') && before !== '.' && after !== '.') {
      const isCompared = /^(?:!?=|<>|like)$/.test(before) && code[at - 2]?.kind === 'word';
      if (isInValues || isCompared) token.kind = 'string';
    } else if (token.kind === 'placeholder' && dialect === 'mysql') {
      const value = valueOf(token.text);
      if (token.text === '??') {
        for (const name of boundNames(value)) read.push(name);
        continue;
      }
    }
    read.push(token);
  }
  return read;
}

/** The field in `data->>'password'`, or in a JSON function's arguments, counts as a column. */
function isJsonField(
  token: Token,
  before: string,
  after: string,
  call: string,
  names: Names,
): boolean {
  if (/^(?:->|#>)/.test(before)) return true;
  if (!call.startsWith('json')) return false;
  const isPath = before === ',' && /^'(?:\$\.[\w.]+|\{[\w,]+\})'$/.test(token.text);
  // Only a name made of letters, since the value that follows it may look like a secret name too.
  const isKey = call.endsWith('object') && after === ',' && /^'[a-z_]+'$/i.test(token.text);
  return (isPath || isKey) && names.secrecyOf(nameOf(token)) !== undefined;
}

function boundNames(value: Value | undefined): Token[] {
  const tokens = [value].flat().flatMap((name): Token[] => [
    { kind: 'punctuation', text: ',' },
    { kind: 'identifier', text: typeof name === 'string' ? name.replace(/^.*\./s, '') : '' },
  ]);
  return tokens.slice(1);
}

function contentOf({ kind, text }: Token, dialect: Dialect | undefined): string {
  if (kind === 'number') return text;
  const [opening = ''] = /^(?:\$[^$]*\$|[^'"]*['"])/.exec(text) ?? [];
  const closing = opening.startsWith('$') ? opening : opening.slice(-1);
  const content = text.slice(opening.length, text.endsWith(closing) ? -closing.length : undefined);
  if (opening.startsWith('$')) return content;
  const plain = content.replaceAll(closing + closing, closing);
  return dialect === 'mysql' || /^e/i.test(opening) ? plain.replace(/\\(['"\\])/g, '$1') : plain;
}
