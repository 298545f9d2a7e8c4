/** What recording a query needs to know of its text. It is worked out once for each text. */
import { flatCopy } from '../../../profile/flat-copy.ts';
import { operationOf } from '../../../profile/mongodb/statement.ts';
import { kindOfOperation } from '../../../profile/prisma/operation.ts';
import type { Dialect } from '../../../profile/profile.ts';
import type { Value } from '../../../profile/value.ts';
import type { Settings } from '../../options.ts';
import type { Recording } from '../recording.ts';
import { cardNumbersIn } from '../secrets/cards.ts';
import { maskFields, secretFieldsIn } from '../secrets/mongodb.ts';
import { CARD, type Secrecy } from '../secrets/names.ts';
import type { Secrets } from '../secrets/secrets.ts';
import { areRows, maskBound, maskRows } from '../secrets/sql/bindings.ts';
import { hasBoundNames, type MaskedStatement, maskStatement } from '../secrets/sql/statement.ts';
import { keptLength } from '../values/snapshot-leaves.ts';
import { uncutSnapshot } from '../values/uncut.ts';

const TOTALS = {
  select: 'databaseSelects',
  insert: 'databaseInserts',
  update: 'databaseUpdates',
  delete: 'databaseDeletes',
  other: 'databaseOthers',
} as const;

export interface Statement {
  /** Masked, and cut at the limit. */
  text: string;
  /** The real length, if `text` was cut. */
  size: number | undefined;
  total:
    | 'databaseSelects'
    | 'databaseInserts'
    | 'databaseUpdates'
    | 'databaseDeletes'
    | 'databaseOthers';
  /** Undefined when no secret is named in it. */
  masked: Omit<MaskedStatement, 'text'> | undefined;
  /** For MongoDB and Prisma, in place of `masked`: the secrecy of each binding. */
  fields?: (Secrecy | undefined)[] | undefined;
  /** It names a table or a column such as `cards`, so any card number in its values is masked. */
  namesCard: boolean;
  dialect: Dialect | undefined;
}

const VERB = /^(?:[\s(]|--[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(\w+)/;
const CARD_NAME = /card|\bpan\b/i;
const MAX_KNOWN_CHARACTERS = 500_000;
const MAX_KNOWN_LENGTH = 4096;
/** What keeping a statement costs besides its text. */
const CHARACTERS_PER_STATEMENT = 200;
/** What is kept of a statement once the profile has no room for values. */
const STUB_LENGTH = 300;
/** Taking a statement apart costs more than searching other text does. */
const SQL_CHARACTERS_PER_STEP = 4;

const bySettings = new WeakMap<Settings, { known: Map<string, Statement>; characters: number }>();

export function knownStatement(
  sql: string,
  dialect: Dialect | undefined,
  { settings }: Recording,
): Statement | undefined {
  const statement =
    sql.length > MAX_KNOWN_LENGTH ? undefined : bySettings.get(settings)?.known.get(sql);
  return statement?.dialect === dialect ? statement : undefined;
}

/** `sql` must be Tickwork's own copy, since it may be kept. */
export function statementOf(
  sql: string,
  dialect: Dialect | undefined,
  recording: Recording,
  bindings: Value,
): Statement {
  const known = knownStatement(sql, dialect, recording);
  if (known) return known;
  const statement = read(sql, dialect, recording, bindings);
  if (sql.length > MAX_KNOWN_LENGTH || hasBoundNames(sql, dialect)) return statement;

  let cache = bySettings.get(recording.settings);
  if (!cache || cache.characters > MAX_KNOWN_CHARACTERS) {
    bySettings.set(recording.settings, (cache = { known: new Map(), characters: 0 }));
  }
  cache.known.set(sql, statement);
  cache.characters += sql.length + CHARACTERS_PER_STATEMENT;
  return statement;
}

/** The statement as an entry shows it. This takes room in the profile. */
export function shownStatement(statement: Statement, recording: Recording): Statement {
  const { text, size } = statement;
  const length = recording.bytesLeft > 0 ? text.length : keptLength(text, STUB_LENGTH);
  recording.bytesLeft -= length;
  if (length === text.length) return statement;
  return { ...statement, text: flatCopy(text.slice(0, length)), size: size ?? text.length };
}

/** Remembers the secrets among bindings that a limit has cut. `given` is a statement, or its text. */
export function searchUncutBindings(
  given: Statement | string,
  { dialect, bindings, isBatch }: { dialect?: Dialect; bindings: unknown; isBatch?: boolean },
  recording: Recording,
): Statement {
  const { secrets } = recording;
  const isText = typeof given === 'string';
  const withNames =
    isText && hasBoundNames(given, dialect) ? uncutSnapshot(bindings, secrets) : null;
  const statement = isText ? statementOf(given, dialect, recording, withNames) : given;
  if (statement.masked?.placeholders || statement.fields || statement.namesCard) {
    maskBindings(withNames ?? uncutSnapshot(bindings, secrets), statement, secrets, isBatch);
  }
  return statement;
}

/** Also remembers the statement's own secrets. `isBatch` says that it runs once for each binding. */
export function maskBindings(
  bindings: Value,
  { masked, fields, namesCard }: Statement,
  secrets: Secrets,
  isBatch = false,
): Value {
  if (masked) {
    for (const [literal, secrecy] of masked.literals) {
      secrets.remember(literal, secrecy);
      secrets.rememberForErrors(literal);
    }
  }
  const values = namesCard ? secrets.inCard(bindings) : bindings;
  if (fields) return maskFields(values, fields, secrets);
  const placeholders = masked?.placeholders;
  if (!placeholders) return values;
  const mask = isBatch || areRows(values, placeholders) ? maskRows : maskBound;
  return mask(values, placeholders, secrets);
}

function read(
  sql: string,
  dialect: Dialect | undefined,
  { secrets: { names, allowance }, settings }: Recording,
  bindings: Value,
): Statement {
  const length = keptLength(sql, settings.limits.sqlBytes);
  const size = length < sql.length ? sql.length : undefined;
  const start = (text: string): string =>
    size ? flatCopy(text.slice(0, keptLength(text, length))) : text;
  if (dialect === 'mongodb' || dialect === 'prisma') {
    const fields = names && secretFieldsIn(sql, names);
    const total = TOTALS[dialect === 'prisma' ? kindOfOperation(sql) : operationOf(sql)];
    return { text: start(sql), size, total, masked: undefined, fields, namesCard: false, dialect };
  }

  // A statement is masked before it is cut, since the part that is cut off may have secrets too.
  const rest = names && size ? sql.length - length : 0;
  const end = length + allowance.takeCharacters(rest, SQL_CHARACTERS_PER_STEP);
  const source = { text: sql.slice(0, end), rest: sql.slice(end), dialect, bindings };
  const found = names && maskStatement(source, names);
  const text = found?.text ?? source.text;
  const masked = found && { literals: found.literals, placeholders: found.placeholders };
  const namesCard = masked !== undefined && CARD_NAME.test(text);
  if (namesCard) for (const card of cardNumbersIn(text)) masked.literals.push([card, CARD]);
  return { text: start(text), size, total: totalFor(text), masked, namesCard, dialect };
}

function totalFor(sql: string): Statement['total'] {
  let verb = VERB.exec(sql.slice(0, 2000))?.[1]?.toLowerCase() ?? '';
  if (verb === 'with') verb = /[()]\s*(insert|update|delete)\s/i.exec(sql)?.[1] ?? 'select';
  const key = verb.toLowerCase();
  return Object.hasOwn(TOTALS, key) ? TOTALS[key as keyof typeof TOTALS] : TOTALS.other;
}
