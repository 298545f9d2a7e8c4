import type { ComponentChildren, JSX } from 'preact';

export interface Column<Item> {
  title: string;
  cell(item: Item): ComponentChildren;
  /** Drawn in place of the title. */
  header?: ComponentChildren;
  /** In pixels. Columns without one share the rest. */
  width?: number;
  /** `number` aligns right; `optional` and `extra` give way in a narrow and a middling pane; `below` has a line of its own. */
  class?: string;
  sortBy?(item: Item): number | string;
}

export interface ColumnSort {
  title: string;
  direction: 1 | -1;
}

export function cellProps<Item>(column: Column<Item>): { class: string; style?: { flex: string } } {
  const style = column.width ? { flex: `0 0 ${column.width}px` } : undefined;
  return { class: `cell ${column.class ?? ''}`, style };
}

interface HeaderProps<Item> {
  columns: Column<Item>[];
  sort: ColumnSort | undefined;
  onSort(sort: ColumnSort | undefined): void;
}

export function Header<Item>({ columns, sort, onSort }: HeaderProps<Item>): JSX.Element {
  // Largest first for numbers; a third click goes back to the order in which things happened.
  const cycle = ({ title, class: classes }: Column<Item>): void => {
    const first = classes?.includes('number') ? -1 : 1;
    if (sort?.title !== title) onSort({ title, direction: first });
    else onSort(sort.direction === first ? { title, direction: first === 1 ? -1 : 1 } : undefined);
  };
  const order = sort?.direction === 1 ? 'ascending' : 'descending';

  return (
    <div class="table-header" role="row" aria-rowindex={1}>
      {columns.map((column) => (
        <div
          role="columnheader"
          aria-sort={sort?.title === column.title ? order : undefined}
          {...cellProps(column)}
        >
          {column.sortBy ? (
            <button onClick={() => cycle(column)}>{column.title}</button>
          ) : (
            (column.header ?? column.title)
          )}
        </div>
      ))}
    </div>
  );
}
