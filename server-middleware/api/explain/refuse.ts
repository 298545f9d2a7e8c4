import type { DatabaseQuery, Dialect } from '../../../profile/profile.ts';
import { significantTokens } from '../../../profile/sql/shape.ts';
import { splitStatements } from '../../../profile/sql/statement.ts';

/** After EXPLAIN, another word may run the statement: ANALYZE does, and so does SQLite's PRAGMA. */
const VERBS = new Set('select with values table insert update delete replace merge'.split(' '));

/** Throws unless putting EXPLAIN before the text is sure to keep all of it from running. */
export function requireExplainable({ query, querySize }: DatabaseQuery, dialect: Dialect): void {
  if (querySize !== undefined) {
    throw new Error('The statement was cut when it was recorded. Raise `limits.sqlBytes`.');
  }
  const [statement = [], ...others] = splitStatements(significantTokens(query, dialect));
  if (others.length > 0) throw new Error('This text holds several statements.');

  // Server settings decide whether a backslash escapes a quote, and so where a string ends.
  if (dialect !== 'sqlite' && /\\['"]/.test(query) && /;\s*\S/.test(query)) {
    throw new Error('This text may hold several statements.');
  }
  if (dialect === 'mysql' && /\/\*M?!/.test(query)) {
    throw new Error('This text has a /*! comment, which the server would run.');
  }
  if (!VERBS.has(statement.find(({ text }) => text !== '(')?.text ?? '')) {
    throw new Error('Only a statement that reads or writes rows has a plan.');
  }
}
