/** postgres.js writes a value by the type that the server expects, or gives the value a type itself. */
import type { Query } from './internals.ts';

/** By OID, the types under which a value reads otherwise than as text of no type. */
const NAMES: Record<number, string> = {
  16: 'boolean',
  20: 'bigint',
  114: 'json',
  1184: 'timestamptz',
  3802: 'jsonb',
};

/** For a query that has been answered. `given` are its values before they were written as text. */
export function bindingTypesOf(query: Query, given: unknown[]): (string | null)[] | undefined {
  const { source, statement } = query;
  const oids = source?.entry?.oids ?? source?.params ?? statement?.types;
  // Of a query that could not be built, even reading the values throws.
  if (!oids) return undefined;
  const sent = source?.values ?? query.parameters ?? [];
  const types = given.map((value, at) => {
    const name = NAMES[oids[at] ?? 0];
    // Drizzle writes JSON itself, and has the driver pass it on as it is.
    const isAsText = typeof value === 'string' && sent[at] === value;
    const isPlain = typeof value === 'number' && !name?.startsWith('json');
    return value == null || isAsText || isPlain ? null : (name ?? null);
  });
  return types.some(Boolean) ? types : undefined;
}
