/** What recording a query needs to know of its text. It is worked out once for each text. */
import { operationOf } from '../../../profile/mongodb/statement.ts';
import type { Dialect } from '../../../profile/profile.ts';
import type { Value } from '../../../profile/value.ts';
import type { Settings } from '../../options.ts';
import type { Recording } from '../recording.ts';
import { maskFields, secretFieldsIn } from '../secrets/mongodb.ts';
import type { Secrecy } from '../secrets/names.ts';
import type { Secrets } from '../secrets/secrets.ts';
import { maskBound } from '../secrets/sql/bindings.ts';
import { hasBoundNames, type MaskedStatement, maskStatement } from '../secrets/sql/statement.ts';
import { cut } from '../values/snapshot-leaves.ts';

const TOTALS = {
  select: 'databaseSelects',
  insert: 'databaseInserts',
  update: 'databaseUpdates',
  delete: 'databaseDeletes',
  other: 'databaseOthers',
} as const;

interface Statement {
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
  masked: MaskedStatement | undefined;
  /** For MongoDB, in place of `masked`: the secrecy of each binding. */
  fields?: (Secrecy | undefined)[] | undefined;
  dialect: Dialect | undefined;
}

const VERB = /^(?:[\s(]|--[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(\w+)/;
const MAX_KNOWN = 1000;
const MAX_KNOWN_LENGTH = 4096;
/** What is kept of a statement once the profile has no room for values. */
const STUB_LENGTH = 300;

const bySettings = new WeakMap<Settings, Map<string, Statement>>();

export function statementOf(
  sql: string,
  dialect: Dialect | undefined,
  recording: Recording,
  bindings: Value,
): Statement {
  const { settings, secrets } = recording;
  let known = bySettings.get(settings);
  if (!known) bySettings.set(settings, (known = new Map()));

  let statement = known.get(sql);
  if (!statement || statement.dialect !== dialect) {
    statement = read(sql, dialect, recording, bindings);
    if (known.size >= MAX_KNOWN) known.clear();
    const isReusable = sql.length <= MAX_KNOWN_LENGTH && !hasBoundNames(sql, dialect);
    if (isReusable && recording.bytesLeft > 0) known.set(sql, statement);
  }
  if (statement.masked) rememberLiterals(statement.masked, secrets);
  recording.bytesLeft -= statement.text.length;
  return statement;
}

function rememberLiterals({ literals }: MaskedStatement, secrets: Secrets): void {
  for (const [literal, secrecy] of literals) {
    secrets.remember(literal, secrecy);
    secrets.rememberForErrors(literal);
  }
}

export function maskBindings(
  bindings: Value,
  { masked, fields }: Statement,
  secrets: Secrets,
): Value {
  if (fields) return maskFields(bindings, fields, secrets);
  return masked?.placeholders ? maskBound(bindings, masked.placeholders, secrets) : bindings;
}

function read(
  sql: string,
  dialect: Dialect | undefined,
  recording: Recording,
  bindings: Value,
): Statement {
  const { names } = recording.secrets;
  const kept = cut(sql, recording.bytesLeft > 0 ? recording.settings.limits.sqlBytes : STUB_LENGTH);
  const size = kept.length < sql.length ? sql.length : undefined;
  if (dialect === 'mongodb') {
    const fields = names && secretFieldsIn(sql, names);
    return {
      text: kept,
      size,
      total: TOTALS[operationOf(sql)],
      masked: undefined,
      fields,
      dialect,
    };
  }
  const masked =
    names && maskStatement({ text: kept, rest: sql.slice(kept.length), dialect, bindings }, names);
  const text = masked?.text ?? kept;
  return { text, size, total: totalFor(text), masked, dialect };
}

function totalFor(sql: string): Statement['total'] {
  let verb = VERB.exec(sql.slice(0, 2000))?.[1]?.toLowerCase() ?? '';
  if (verb === 'with') verb = /[()]\s*(insert|update|delete)\s/i.exec(sql)?.[1] ?? 'select';
  const key = verb.toLowerCase();
  return Object.hasOwn(TOTALS, key) ? TOTALS[key as keyof typeof TOTALS] : TOTALS.other;
}
