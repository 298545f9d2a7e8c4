/** Remembers what statements do. An app runs the same few in most requests, and several rules read each. */
import type { DatabaseQuery, Dialect } from '../profile.ts';
import type { Steps } from '../steps.ts';
import { analyse, type Statement } from './statement.ts';

interface Known {
  byDialect: Map<Dialect | undefined, Map<string, Statement>>;
  characters: number;
}

/** Up to this size the statements stay. Beyond it, they stay only while a profile is being read. */
const LASTING_CHARACTERS = 1_000_000;
/** Room for the statements of two profiles of the default size. */
const MAX_CHARACTERS = 32_000_000;

let lasting: Known | undefined;
let current: WeakRef<Known> | undefined;
/** By a profile's list of queries. */
const held = new WeakMap<object, Set<Known>>();

/** As `analyse`, with a bounded memory. */
export function statementOf(sql: string, dialect: Dialect | undefined): Statement {
  const known = knownStatements();
  let statements = known.byDialect.get(dialect);
  if (!statements) known.byDialect.set(dialect, (statements = new Map()));
  let statement = statements.get(sql);
  if (statement) return statement;

  statements.set(sql, (statement = analyse(sql, dialect)));
  known.characters += sql.length;
  if (known.characters > LASTING_CHARACTERS) lasting = undefined;
  return statement;
}

/** Analyses a profile's statements. For as long as their list is alive, `statementOf` has them at once. */
export function* prepareStatements(queries: readonly DatabaseQuery[]): Steps {
  const used = new Set<Known>();
  held.set(queries, used);
  // Room is made first, so that the profile's own statements do not push each other out.
  if (knownStatements().characters > MAX_CHARACTERS / 2) current = undefined;
  for (const { query, dialect } of queries) {
    used.add(knownStatements());
    statementOf(query, dialect);
    yield;
  }
}

function knownStatements(): Known {
  let known = lasting ?? current?.deref();
  if (!known || known.characters > MAX_CHARACTERS) {
    known = lasting = { byDialect: new Map(), characters: 0 };
    current = new WeakRef(known);
  }
  return known;
}
