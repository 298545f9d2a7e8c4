/** Loaded on demand: the formatter is larger than all the rest of the panel. */
import { formatDialect, mysql, postgresql, sql, sqlite } from 'sql-formatter';
import { indentQuery } from '../../../../profile/mongodb/mongosh.ts';
import type { Dialect } from '../../../../profile/profile.ts';

/** The formatter takes seconds for a list of thousands of values. */
const MAX_LENGTH = 20_000;

export function formatSql(text: string, dialect: Dialect | undefined): string {
  if (text.length > MAX_LENGTH) throw new Error('It is too long.');
  if (dialect === 'mongodb' || dialect === 'prisma') return indentQuery(text);
  const guess = text.includes('`') ? mysql : sql;
  return formatDialect(text, {
    dialect: dialect ? { postgresql, mysql, sqlite }[dialect] : guess,
    ...(dialect !== 'postgresql' && {
      paramTypes: { positional: true, named: [':', '@', '$'], numbered: ['?', '$'] },
    }),
  });
}
