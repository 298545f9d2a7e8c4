const MAX_ITEMS = 16;
const MAX_LENGTH = 256;

/** Small and immutable, so it can wait for the save, where snapshots are cheaper. */
export function isPlain(value: unknown): boolean {
  return typeof value === 'string'
    ? value.length <= MAX_LENGTH
    : typeof value === 'number' || typeof value === 'boolean' || value == null;
}

/** A copy of a short list of such values. Only for a list that the driver is about to read too. */
export function plainCopy(list: unknown): unknown[] | undefined {
  return Array.isArray(list) && list.length <= MAX_ITEMS && list.every(isPlain)
    ? list.slice()
    : undefined;
}
