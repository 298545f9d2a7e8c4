/** Items with equal keys, in the order of their first members. */
export function groupBy<Item>(
  items: Item[],
  keysOf: (item: Item) => unknown[],
): [Item, ...Item[]][] {
  const groups = new Map<string, [Item, ...Item[]]>();
  for (const item of items) {
    const key = keysOf(item).join('\n');
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}
