import type { DatabaseQuery } from '../profile.ts';
import { statementOf } from './known-statements.ts';

export interface Transaction {
  /** Positions in `databaseQueries`, from its BEGIN or first statement to its COMMIT or ROLLBACK. */
  indexes: number[];
  outcome: 'committed' | 'rolled-back' | 'open';
}

type Step = 'begin' | 'commit' | 'rollback';

const MYSQL_COMMITS_ON = /^(?:create|alter|drop|truncate) (?!temporary)/;

const AUTOCOMMIT = /^\s*set\b[^;]*?(?<!global[\s.]+|[^@]@)\bautocommit\s*:?=\s*'?(\w+)/i;
const MONGODB_END = /^db\.adminCommand\(\{ (commit|abort)Transaction:/;

/** What a statement of MySQL's sets `autocommit` to, if it does. */
export function autocommitIn(sql: string): boolean | undefined {
  const value = AUTOCOMMIT.exec(sql.slice(0, 200))?.[1];
  return value === undefined ? undefined : !/^(?:0|off|false)$/i.test(value);
}

/** In the order in which they began. Those of different connections may interleave. */
export function findTransactions(queries: readonly DatabaseQuery[]): Transaction[] {
  const transactions: Transaction[] = [];
  const open = new Map<string, { transaction: Transaction; isDoomed: boolean }>();
  /** The connections on which `autocommit` is off. */
  const manual = new Set<string>();

  for (const [index, query] of queries.entries()) {
    // A transaction of MongoDB belongs to a session, which may use any connection.
    const session = query.dialect === 'mongodb' ? (query.transactionKey ?? '') : undefined;
    const connection = session ?? `${query.connectionId} ${query.connection}`;
    let current = open.get(connection);
    current?.transaction.indexes.push(index);
    // After an error PostgreSQL answers COMMIT with a rollback, unless a savepoint was restored.
    if (current && query.dialect === 'postgresql') {
      if (query.error) current.isDoomed = true;
      else if (/^\s*rollback\b/i.test(query.query)) current.isDoomed = false;
    }

    const steps = stepsOf(query);
    const autocommit =
      query.dialect === 'mysql' && !query.error ? autocommitIn(query.query) : undefined;
    if (autocommit === false) manual.add(connection);
    // Turning it on again commits.
    if (
      autocommit &&
      (manual.delete(connection) || queries[current?.transaction.indexes[0] ?? -1]?.transactionKey)
    )
      steps.push('commit');
    const isInOne = query.transactionKey !== undefined || manual.has(connection);
    if (isInOne && !current && steps.length === 0 && usesTables(query)) steps.push('begin');

    for (const step of steps) {
      if (step === 'begin' && !current) {
        current = { transaction: { indexes: [index], outcome: 'open' }, isDoomed: false };
        transactions.push(current.transaction);
        open.set(connection, current);
      } else if (step !== 'begin' && current) {
        const isCommitted = step === 'commit' && !current.isDoomed;
        current.transaction.outcome = isCommitted ? 'committed' : 'rolled-back';
        current = undefined;
        open.delete(connection);
      }
    }
  }
  return transactions;
}

function usesTables({ query, dialect, error }: DatabaseQuery): boolean {
  const { kind, tables } = statementOf(query, dialect);
  return !error && kind !== 'other' && tables.length > 0;
}

function stepsOf({ query, dialect, error }: DatabaseQuery): Step[] {
  if (error?.code === 'ER_LOCK_DEADLOCK') return ['rollback'];
  if (dialect === 'mongodb') {
    const ending = MONGODB_END.exec(query)?.[1];
    return ending ? [ending === 'commit' && !error ? 'commit' : 'rollback'] : [];
  }
  const steps = statementOf(query, dialect).openings.flatMap((words): Step[] => {
    const start = words.join(' ');
    // MySQL commits what is open before it begins another transaction or changes the schema.
    const implied: Step[] = dialect === 'mysql' ? ['commit'] : [];
    if (/^(?:begin(?! not)|start transaction)\b/.test(start)) return [...implied, 'begin'];
    if (MYSQL_COMMITS_ON.test(start)) return implied;
    if (start.startsWith('prepare transaction')) return ['commit'];
    const ending = /^(?:(commit|end)|rollback|abort)\b/.exec(start);
    if (!ending || words.includes('to') || words.includes('prepared')) return [];
    const step = ending[1] ? 'commit' : 'rollback';
    return start.endsWith('and chain') ? [step, 'begin'] : [step];
  });
  if (!error) return steps;
  // A failed BEGIN opens nothing, and SQLite keeps a transaction whose COMMIT failed.
  return dialect === 'sqlite' || !steps.some((step) => step !== 'begin') ? [] : ['rollback'];
}
