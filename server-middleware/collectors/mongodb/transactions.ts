/** A transaction has no statement that begins it. Its session says which one an operation is in. */

interface Session {
  /** A new object for each `startTransaction`. */
  transaction?: { isActive?: boolean };
}

const keys = new WeakMap<object, string>();
let count = 0;

export function transactionKeyOf(session: unknown): string | undefined {
  const { transaction } = (session ?? {}) as Session;
  if (!transaction?.isActive) return undefined;
  if (!keys.has(transaction)) keys.set(transaction, String(++count));
  return keys.get(transaction);
}
