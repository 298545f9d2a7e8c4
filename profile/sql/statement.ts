/** What a statement does, as far as its text tells. */
import { effectOfQuery } from '../mongodb/statement.ts';
import { effectOfOperation } from '../prisma/operation.ts';
import type { Dialect } from '../profile.ts';
import { KEYWORDS, significantTokens, splitValues } from './shape.ts';
import { tablesOf } from './tables.ts';
import type { Token } from './tokenize.ts';

export interface Statement {
  shape: string;
  /** The literals and placeholders that the shape leaves out. */
  values: string[];
  /** The same, joined. */
  valuesText: string;
  /** The first words of each statement in the text, in lower case. */
  openings: string[][];
  /** How many rows its text lists, if it is an insert. */
  rows: number;
  /** `other` is transaction control, settings, schema changes, procedures and the like. */
  kind: 'read' | 'write' | 'other';
  tables: string[];
  /** The tables whose reads may give other rows afterwards. `all` when the text does not tell. */
  changes: string[] | 'all';
  /** A read that takes no lock and gives the same rows until its tables change. */
  isStable: boolean;
}

const OPENING_WORDS = 5;
const READS = new Set(['select', 'values', 'table', 'with']);
const WRITES = new Set(['insert', 'update', 'delete', 'replace', 'merge']);
const HARMLESS = new Set(
  'begin start commit end savepoint release show explain describe prepare deallocate'.split(' '),
);
/** A read that names one of these differs from run to run, or is run for its effect. */
const UNSTABLE_CALL = new RegExp(
  '^(?:now|sysdate|curdate|curtime|utc_\\w+|(?:unix|clock|statement|transaction)_timestamp|' +
    'rand|random\\w*|uuid\\w*|gen_random_\\w+|nextval|currval|lastval|setval|last_insert_\\w+|' +
    'found_rows|row_count|changes|(?:pg_)?sleep|pg_\\w*advisory\\w*|pg_notify|\\w+_lock)$',
);
const UNSTABLE_WORD = /^(?:current_(?:date|time\w*)|localtime\w*|'now'|tablesample|@@?\w.*)$/;
/** Settings that decide which rows a session sees. Row-level security uses names with a dot. */
const VISIBILITY = new Set(['search_path', 'schema', 'role', 'authorization', '.']);

export function analyse(sql: string, dialect?: Dialect): Statement {
  if (dialect === 'mongodb' || dialect === 'prisma') {
    const effect = dialect === 'prisma' ? effectOfOperation(sql) : effectOfQuery(sql);
    return { shape: sql, values: [], valuesText: '', openings: [], rows: 1, ...effect };
  }
  const tokens = significantTokens(sql, dialect);
  const statements = splitStatements(tokens);
  const effect = statements.length === 1 ? effectOf(tokens) : effectOfSeveral(statements);
  const { shape, values } = splitValues(tokens);
  return {
    shape,
    values,
    valuesText: values.join(),
    openings: statements.map((each) => each.slice(0, OPENING_WORDS).map(({ text }) => text)),
    rows: effect.kind === 'write' ? countRows(tokens) : 1,
    ...effect,
  };
}

function countRows(tokens: Token[]): number {
  let [depth, rows] = [0, 1];
  for (let at = 0; at < tokens.length; at++) {
    const text = tokens[at]?.text;
    if (text === '(') depth++;
    if (text === ')') depth--;
    const endsRow = text === ')' && tokens[at + 1]?.text === ',' && tokens[at + 2]?.text === '(';
    // Knex writes SQLite's rows as `select … union all select …`.
    if (depth === 0 && (endsRow || text === 'union')) rows++;
  }
  return rows;
}

export function splitStatements(tokens: Token[]): Token[][] {
  let last: Token[] = [];
  const statements = [last];
  for (const token of tokens) {
    if (token.text === ';') statements.push((last = []));
    else last.push(token);
  }
  return statements.filter((statement) => statement.length > 0);
}

type Effect = Omit<Statement, 'shape' | 'values' | 'valuesText' | 'openings' | 'rows'>;

function effectOf(tokens: Token[]): Effect {
  const texts = tokens.map(({ text }) => text);
  const verb = texts.find((text) => text !== '(') ?? '';
  const tables = tablesOf(tokens);

  if (WRITES.has(verb) || (verb === 'with' && hasWrite(texts))) {
    const changes = verb === 'insert' && texts.includes('into') ? tables.slice(0, 1) : tables;
    const isKnown = changes.length > 0 && (verb === 'update' || namesTarget(texts));
    return { kind: 'write', tables, changes: isKnown ? changes : 'all', isStable: false };
  }

  if (READS.has(verb) && !texts.includes('set_config') && !texts.includes('into')) {
    const calls = tokens.filter((token, at) => texts[at + 1] === '(' && isFunction(token));
    // With no table, a select is how a stored function is called, and that may write anything.
    const isProcedure = tables.length === 0 && calls.some(({ text }) => !UNSTABLE_CALL.test(text));
    const isStable = !isProcedure && !takesLock(texts) && !isUnstable(tokens);
    return { kind: 'read', tables, changes: isProcedure ? 'all' : [], isStable };
  }

  const isHarmless =
    verb === 'set' ? !texts.some((text) => VISIBILITY.has(text)) : HARMLESS.has(verb);
  return { kind: 'other', tables, changes: isHarmless ? [] : 'all', isStable: false };
}

function effectOfSeveral(statements: Token[][]): Effect {
  const effects = statements.map(effectOf);
  const has = (kind: Effect['kind']): boolean => effects.some((effect) => effect.kind === kind);
  const changes = effects.map((effect) => effect.changes);
  return {
    kind: has('write') ? 'write' : has('read') ? 'read' : 'other',
    tables: [...new Set(effects.flatMap(({ tables }) => tables))],
    changes: changes.includes('all') ? 'all' : changes.flat(),
    isStable: effects.length > 0 && effects.every(({ isStable }) => isStable),
  };
}

function hasWrite(texts: string[]): boolean {
  return texts.some((text, at) => {
    const opensStatement = texts[at - 1] === '(' || texts[at - 1] === ')';
    return WRITES.has(text) && opensStatement && texts[at + 1] !== '(';
  });
}

/** MySQL lets `insert books …` go without `into`, and then the tables found are only the sources. */
function namesTarget(texts: string[]): boolean {
  return ['into', 'delete', 'update'].some((word) => texts.includes(word));
}

function isFunction({ kind, text }: Token): boolean {
  return kind === 'identifier' || (kind === 'word' && !KEYWORDS.has(text));
}

function isUnstable(tokens: Token[]): boolean {
  return tokens.some(
    ({ text }, at) =>
      UNSTABLE_WORD.test(text) || (tokens[at + 1]?.text === '(' && UNSTABLE_CALL.test(text)),
  );
}

function takesLock(texts: string[]): boolean {
  return texts.some((text, at) => {
    const next = texts[at + 1] ?? '';
    if (text === 'for') return ['update', 'share', 'no', 'key'].includes(next);
    return text === 'lock' && next === 'in';
  });
}
