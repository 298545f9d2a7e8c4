import type { Dialect } from '../profile.ts';
import { analyse, type Statement } from './statement.ts';

const MAX_CHARACTERS = 1_000_000;

const byDialect = new Map<Dialect | undefined, Map<string, Statement>>();
let characters = 0;

/** As `analyse`, with a bounded memory: an app runs the same few statements in most requests. */
export function statementOf(sql: string, dialect: Dialect | undefined): Statement {
  const known = byDialect.get(dialect)?.get(sql);
  if (known) return known;
  if (characters > MAX_CHARACTERS) {
    byDialect.clear();
    characters = 0;
  }
  characters += sql.length;
  const statement = analyse(sql, dialect);
  byDialect.set(dialect, (byDialect.get(dialect) ?? new Map()).set(sql, statement));
  return statement;
}
