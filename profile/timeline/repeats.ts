import type { DatabaseQuery } from '../profile.ts';
import { shapeOf } from '../sql/shape.ts';

/** Two are a coincidence, and easier to read as they are. */
const LEAST_REPEATS = 3;

/** Puts each set of repeats where its first member stood. An item with no key is never one. */
export function foldRepeats<T>(
  items: T[],
  keyOf: (item: T) => string | undefined,
  fold: (first: T, members: T[]) => T,
): T[] {
  const byKey = new Map<string, T[]>();
  const setOfEach = items.map((item) => {
    const key = keyOf(item);
    if (key === undefined) return undefined;
    const members = byKey.get(key) ?? [];
    if (members.push(item) === 1) byKey.set(key, members);
    return members;
  });

  const folded: T[] = [];
  items.forEach((item, index) => {
    const members = setOfEach[index];
    if (!members || members.length < LEAST_REPEATS) folded.push(item);
    else if (members[0] === item) folded.push(fold(item, members));
  });
  return folded;
}

/** Gives a function that tells which queries are repeats: one shape, from one line. */
export function queryKeys(): (query: DatabaseQuery) => string | undefined {
  const shapes = new Map<string, number>();
  const texts = new Map<string, number>();
  let last: { query: DatabaseQuery; key: string } | undefined;

  return (query) => {
    const { query: text, file, line, dialect, connection } = query;
    // A failure must not hide in a group.
    if (query.error) return undefined;
    const before = last?.query;
    const isAsBefore =
      before?.query === text &&
      before.line === line &&
      before.file === file &&
      before.connection === connection;
    if (isAsBefore) return last?.key;

    if (!texts.has(text)) {
      const shape = shapeOf(text, dialect);
      if (!shapes.has(shape)) shapes.set(shape, shapes.size);
      texts.set(text, shapes.get(shape) ?? 0);
    }
    last = { query, key: `${texts.get(text)} ${line} ${file} ${connection}` };
    return last.key;
  };
}
