/** What recording a query needs to know of its text. It is worked out once for each text. */
import type { Dialect } from '../../../profile/profile.ts';
import { MASKED, type Value } from '../../../profile/value.ts';
import type { Settings } from '../../options.ts';
import type { Recording } from '../recording.ts';
import { secretPlaces } from '../secrets/columns.ts';
import type { Secrets } from '../secrets/secrets.ts';
import { cut } from '../snapshot-leaves.ts';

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
  secretPositions: number[];
  secretLiterals: string[];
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
): Statement {
  const { settings, secrets } = recording;
  let known = bySettings.get(settings);
  if (!known) bySettings.set(settings, (known = new Map()));

  let statement = known.get(sql);
  if (!statement || statement.dialect !== dialect) {
    statement = read(sql, dialect, recording);
    if (known.size >= MAX_KNOWN) known.clear();
    if (sql.length <= MAX_KNOWN_LENGTH && recording.room > 0) known.set(sql, statement);
  }
  for (const literal of statement.secretLiterals) secrets.remember(literal);
  recording.room -= statement.text.length;
  return statement;
}

export function maskBindings(bindings: Value, statement: Statement, secrets: Secrets): Value {
  if (!Array.isArray(bindings)) return bindings;
  for (const position of statement.secretPositions) {
    if (secrets.hides('text', bindings[position] ?? null)) bindings[position] = MASKED;
  }
  return bindings;
}

function read(sql: string, dialect: Dialect | undefined, recording: Recording): Statement {
  const { names } = recording.secrets;
  let text = cut(sql, recording.room > 0 ? recording.settings.limits.sqlBytes : STUB_LENGTH);
  const size = text.length < sql.length ? sql.length : undefined;
  const { positions = [], literals = [] } = (names && secretPlaces(text, dialect, names)) ?? {};
  const secret = literals.filter((literal) => literal.length > 2);
  for (const literal of secret) text = text.replaceAll(literal, `'${MASKED}'`);
  const secretLiterals = secret.map((literal) => literal.slice(1, -1));
  return { text, size, total: totalFor(text), secretPositions: positions, secretLiterals, dialect };
}

function totalFor(sql: string): Statement['total'] {
  let verb = VERB.exec(sql.slice(0, 2000))?.[1]?.toLowerCase() ?? '';
  if (verb === 'with') verb = /[()]\s*(insert|update|delete)\s/i.exec(sql)?.[1] ?? 'select';
  const key = verb.toLowerCase();
  return Object.hasOwn(TOTALS, key) ? TOTALS[key as keyof typeof TOTALS] : TOTALS.other;
}
