/** How a statement reaches each of its tables, in terms that hold for SQL and for MongoDB. */

/** What an index can be built on: a column, a field of a document, or an expression of a column. */
export interface Key {
  /** Equal for a key in a statement and the same key in an index. */
  id: string;
  /** As an index would have it. */
  text: string;
  /** Its column's name, without quotes. */
  column: string;
  /** Its column's type. For MongoDB, that of the value which it is compared with. */
  type: string;
  /** Set for an expression, such as `lower(email)`, to its column as the statement has it. */
  expressionOf?: string | undefined;
}

/** `list` is an IN, `prefix` a `LIKE 'x%'`, and `contains` PostgreSQL's `@>` or `&&`. */
export type Use = 'equal' | 'list' | 'range' | 'prefix' | 'contains';

/** A test that every row of the result has passed. */
export interface Filter {
  key: Key;
  use: Use;
  /** Which ends a range has. */
  bounds?: 'lower' | 'upper' | 'both' | undefined;
  /** `flag` is true, false or null, and `bit` is 0 or 1. */
  value?: 'flag' | 'bit' | undefined;
  /** In the database's own language. Absent when counting its rows might call the app's functions. */
  test?: unknown;
}

export interface Join {
  key: Key;
  /** Where the values come from. With none, it is a few rows, or one row at a time. */
  from: Access[];
}

export interface SortKey {
  key: Key;
  isDescending: boolean;
  nulls?: string | undefined;
}

/** One mention of a table in a statement. */
export interface Access {
  table: Table;
  alias: string;
  filters: Filter[];
  joins: Join[];
  /** The sort of a query that has a limit, if all its keys are this table's. */
  sort: SortKey[];
  /** The other tables whose filters decide which rows that query has. */
  peers: Access[];
  /** It is on the far side of an outer join. */
  isOptional: boolean;
}

export interface Table {
  /** Without quotes or schema. */
  name: string;
  /** As the statement has it. */
  written: string;
  /** The type of each column, by its name in lower case. */
  columns: Map<string, string>;
  indexes: Index[];
  /** The names that a new index cannot have, in lower case. */
  takenNames: Set<string>;
}

export interface Index {
  name: string;
  keys: { id: string; servesPrefix: boolean }[];
  /** A B-tree, which is of use only from its first key on. */
  isTree: boolean;
  /** The ids of the columns in a partial index's condition. */
  condition: string[];
}

/** What is read from a statement. */
export interface Reading {
  accesses: Access[];
  /** Why some of its conditions are of no use to an index. Each is a sentence. */
  remarks: string[];
  /** The views among its tables. */
  views: string[];
  /** The table that it returns whole, with no filter and no limit. */
  unbounded: Table | undefined;
}

/** Figures from the first rows of a table. */
export interface Sample {
  rows: number;
  /** By a key's id, how many different values it has. */
  distinct: Map<string, number>;
  passing: Map<Filter, number>;
  passingAll: number;
  /** The ids of the keys that an ordinary index may refuse: very long texts, and MongoDB's arrays. */
  hardToIndex: Set<string>;
}

export interface IndexKey {
  key: Key;
  use: Use | 'sort';
  isDescending?: boolean;
  nulls?: string | undefined;
  isHardToIndex?: boolean;
}

/** What differs between databases. Nothing here changes anything. */
export interface Catalog {
  sample(table: Table, keys: Key[], filters: Filter[], rows: number): Promise<Sample>;
  /** Why this database cannot index a key for such a use, if it cannot. */
  obstacle(key: IndexKey): string | undefined;
  /** The first key is always in the statement. Later ones are left out if they do not fit. */
  createIndex(table: Table, keys: [IndexKey, ...IndexKey[]]): string;
}
