import type { Dialect } from '../profile.ts';

export type TokenKind =
  | 'space'
  | 'comment'
  | 'word'
  | 'identifier'
  | 'string'
  | 'number'
  | 'placeholder'
  | 'operator'
  | 'punctuation';

/** A `word` is a keyword or a bare name; an `identifier` is a quoted name. */
export interface Token {
  kind: TokenKind;
  text: string;
}

/** Gives the end of the token that starts at `start`, or -1 when none of its kind does. */
type Matcher = (sql: string, start: number) => number;
type Grammar = [TokenKind, Matcher][];

function pattern(sticky: RegExp): Matcher {
  return (sql, start) => {
    sticky.lastIndex = start;
    return sticky.test(sql) ? sticky.lastIndex : -1;
  };
}

/** A loop, as a regular expression would run out of stack on a long text full of escapes. */
function quoted(opening: RegExp, { backslash }: { backslash: boolean }): Matcher {
  const open = pattern(opening);
  return (sql, start) => {
    let at = open(sql, start);
    if (at < 0) return -1;
    const quote = sql[at - 1];
    for (; at < sql.length; at++) {
      if (backslash && sql[at] === '\\') at++;
      else if (sql[at] === quote && sql[++at] !== quote) return at;
    }
    return sql.length;
  };
}

const dollarTag = pattern(/\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y);

function dollarQuoted(sql: string, start: number): number {
  const body = dollarTag(sql, start);
  if (body < 0) return -1;
  const close = sql.indexOf(sql.slice(start, body), body);
  return close < 0 ? sql.length : close + body - start;
}

function nestedComment(sql: string, start: number): number {
  if (!sql.startsWith('/*', start)) return -1;
  let depth = 0;
  let at = start;
  while (at < sql.length) {
    const step = sql.startsWith('/*', at) ? 1 : sql.startsWith('*/', at) ? -1 : 0;
    depth += step;
    at += step ? 2 : 1;
    if (depth === 0) break;
  }
  return at;
}

const space = pattern(/[ \t\n\r\f\v]+/y);
const punctuation = pattern(/[(),;[\]{}]|\.(?!\d)/y);
const word = pattern(/[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y);
const number = pattern(/0x[\da-f]+|0b[01]+|(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?/iy);
const operator = pattern(/::|:=|<=>|->>?|<[=><]|>[=>]|[!=]=|\|\||&&/y);
const lineComment = pattern(/--[^\n]*/y);
const blockComment = pattern(/\/\*[^]*?(?:\*\/|$)/y);
const doubleQuoted = quoted(/"/y, { backslash: false });
const backticked = quoted(/`/y, { backslash: false });

const POSTGRESQL: Grammar = [
  ['space', space],
  ['punctuation', punctuation],
  ['string', quoted(/e'/iy, { backslash: true })],
  ['string', quoted(/(?:[bxn]|u&)?'/iy, { backslash: false })],
  ['identifier', quoted(/(?:u&)?"/iy, { backslash: false })],
  ['word', word],
  ['number', number],
  ['placeholder', pattern(/\$\d+/y)],
  ['string', dollarQuoted],
  ['comment', pattern(/--[^\n\r]*/y)],
  ['comment', nestedComment],
  // A sign is left out of a longer operator, so that `=-1` reads as `= -1`.
  ['operator', pattern(/::|->>?|[<>=~!@#%^&|?]+/y)],
];

const MYSQL: Grammar = [
  ['space', space],
  ['punctuation', punctuation],
  ['string', quoted(/[bxn]?'|"/iy, { backslash: true })],
  ['identifier', backticked],
  ['word', word],
  ['word', pattern(/@@?[\w$.]+/y)],
  ['number', number],
  ['placeholder', pattern(/\?+|:(?:\d+|[A-Za-z]\w*)/y)],
  // `1--1` is arithmetic here: a comment needs white space after its dashes.
  ['comment', pattern(/(?:#|--(?=\s|$))[^\n]*/y)],
  ['comment', blockComment],
  ['operator', operator],
];

const SQLITE: Grammar = [
  ['space', space],
  ['identifier', pattern(/\[[^\]]*\]?/y)],
  ['punctuation', punctuation],
  ['string', quoted(/x?'/iy, { backslash: false })],
  ['identifier', doubleQuoted],
  ['identifier', backticked],
  ['word', word],
  ['number', number],
  ['placeholder', pattern(/\?\d*|[:@$][\w$\u0080-\uffff]+/y)],
  ['comment', lineComment],
  ['comment', blockComment],
  ['operator', operator],
];

/** What the dialects agree on, and every common kind of placeholder. */
const UNKNOWN: Grammar = [
  ['space', space],
  ['punctuation', punctuation],
  ['string', quoted(/[bxn]?'/iy, { backslash: false })],
  ['identifier', doubleQuoted],
  ['word', word],
  ['number', number],
  ['string', dollarQuoted],
  ['placeholder', pattern(/\?\d*|[:@$]\w+/y)],
  ['comment', lineComment],
  ['comment', blockComment],
  ['operator', operator],
];

/** Not SQL, but the calls of MongoDB's shell and of Prisma that Tickwork writes. */
const CALLS: Grammar = [
  ['space', space],
  ['punctuation', pattern(/[(),.:[\]{}]/y)],
  ['string', quoted(/"/y, { backslash: true })],
  ['word', pattern(/[A-Za-z_$][\w$]*/y)],
  ['number', pattern(/-?\d+/y)],
  ['placeholder', pattern(/\?/y)],
];

const GRAMMARS = {
  postgresql: POSTGRESQL,
  mysql: MYSQL,
  sqlite: SQLITE,
  mongodb: CALLS,
  prisma: CALLS,
};

/** Whether its queries are written as calls of methods, and are no SQL. */
export function isWrittenAsCalls(dialect: Dialect | undefined): dialect is 'mongodb' | 'prisma' {
  return dialect === 'mongodb' || dialect === 'prisma';
}

/**
 * Splits any text, valid or not, so that the tokens joined give it back. A quote or comment that is
 * never closed runs to the end.
 */
export function tokenize(sql: string, dialect?: Dialect): Token[] {
  const grammar = grammarOf(sql, dialect);
  const shortcuts = shortcutsOf(grammar);
  const tokens: Token[] = [];
  for (let start = 0; start < sql.length;) {
    const character = sql[start] as string;
    const rules = shortcuts[character.charCodeAt(0)] ?? grammar;
    // These are half of the tokens of a bulk insert.
    const isBracketOrComma = character === ',' || character === '(' || character === ')';
    const token: Token = isBracketOrComma
      ? { kind: 'punctuation', text: character }
      : tokenAt(sql, start, rules);
    tokens.push(token);
    start += token.text.length;
  }
  return tokens;
}

/** In every grammar, these alone decide the kind of the token that they begin. `e'…'` is why `e` does not. */
const DECISIVE = /[ '\dacdf-mo-tvwyz]/i;
const allShortcuts = new Map<Grammar, (Grammar | undefined)[]>();

/** By a character's code, the one rule that is worth trying for it. */
function shortcutsOf(grammar: Grammar): (Grammar | undefined)[] {
  let shortcuts = allShortcuts.get(grammar);
  if (!shortcuts) {
    shortcuts = Array.from({ length: 128 }, (_, code) => {
      const character = String.fromCharCode(code);
      const rule = DECISIVE.test(character) && grammar.find(([, match]) => match(character, 0) > 0);
      return rule ? [rule] : undefined;
    });
    allShortcuts.set(grammar, shortcuts);
  }
  return shortcuts;
}

function grammarOf(sql: string, dialect: Dialect | undefined): Grammar {
  if (dialect && Object.hasOwn(GRAMMARS, dialect)) return GRAMMARS[dialect];
  // A backtick before any quote gives MySQL away, whose strings have backslash escapes.
  return /^[^'"`]*`/.test(sql) ? MYSQL : UNKNOWN;
}

function tokenAt(sql: string, start: number, grammar: Grammar): Token {
  for (const rule of grammar) {
    const end = rule[1](sql, start);
    if (end > start) return { kind: rule[0], text: sql.slice(start, end) };
  }
  return { kind: 'operator', text: sql.charAt(start) };
}
