export type Key = string | number;

interface Sort<Item> {
  by(item: Item): number | string;
  direction: 1 | -1;
}

export interface Tree<Item> {
  keyOf(item: Item): Key;
  childrenOf?(item: Item): Item[] | undefined;
  startsOpen?(item: Item): boolean;
}

/** An item in its place on the screen. */
export interface Line<Item> {
  item: Item;
  key: Key;
  depth: number;
  hasChildren: boolean;
  isOpen: boolean;
}

/** The visible items in order. `opened` holds what the user opened or closed. */
export function flatten<Item>(
  items: Item[],
  tree: Tree<Item>,
  opened: Map<Key, boolean>,
  sort: Sort<Item> | undefined,
): Line<Item>[] {
  const lines: Line<Item>[] = [];
  const visit = (siblings: Item[], depth: number): void => {
    for (const item of sort ? sorted(siblings, sort) : siblings) {
      const key = tree.keyOf(item);
      const children = tree.childrenOf?.(item) ?? [];
      const isOpen = opened.get(key) ?? tree.startsOpen?.(item) ?? false;
      lines.push({ item, key, depth, hasChildren: children.length > 0, isOpen });
      if (isOpen) visit(children, depth + 1);
    }
  };
  visit(items, 0);
  return lines;
}

function sorted<Item>(items: Item[], { by, direction }: Sort<Item>): Item[] {
  return items.toSorted((a, b) => {
    const [left, right] = [by(a), by(b)];
    if (left === right) return 0;
    return left < right ? -direction : direction;
  });
}

/** The keys from the top level down to `key`, or none when it is not in the tree. */
export function pathTo<Item>(key: Key, items: Item[], tree: Tree<Item>): Key[] {
  for (const item of items) {
    if (tree.keyOf(item) === key) return [key];
    const below = pathTo(key, tree.childrenOf?.(item) ?? [], tree);
    if (below.length) return [tree.keyOf(item), ...below];
  }
  return [];
}
