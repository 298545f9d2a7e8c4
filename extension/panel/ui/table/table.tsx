import { type Signal, useSignal } from '@preact/signals';
import type { ComponentChildren, JSX } from 'preact';
import { useId, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { Boundary } from '../boundary.tsx';
import { cellProps, type Column, type ColumnSort, Header } from './columns.tsx';
import { flatten, type Key, type Line, pathTo, type Tree } from './lines.ts';
import { useWindow } from './use-window.ts';

export interface TableProps<Item> extends Tree<Item> {
  label: string;
  columns: Column<Item>[];
  items: Item[];
  /** What opens under an item that has no children. */
  details?(item: Item): ComponentChildren;
  hasDetails?(item: Item): boolean;
  rowClass?(item: Item): string | undefined;
  /** For a table whose selection is kept elsewhere. */
  selection?: { key: Key | undefined; select(item: Item): void };
  /** A click or Enter on an item that does not open. */
  onActivate?(item: Item): void;
  /** An item to open and scroll to. */
  reveal?: Key;
  /** An item to have in view at first. Unlike `reveal`, it leaves the focus where it is. */
  startAt?: Key | undefined;
  /** For a sort that is to outlast the table. */
  sorting?: Signal<ColumnSort | undefined>;
  /** Keeps the end in view as items are added. */
  follow?: boolean;
}

const INDENT = 12;
/** As far as a browser scrolls for an arrow key. */
const ARROW_SCROLL = 40;

/** A sortable, keyboard-driven table or tree that stays quick however many items it has. */
export function Table<Item>(props: TableProps<Item>): JSX.Element {
  const { columns, items, details, selection } = props;
  const id = useId();
  const scroller = useRef<HTMLDivElement>(null);
  const ownSorting = useSignal<ColumnSort>();
  const sorting = props.sorting ?? ownSorting;
  const sort = sorting.value;
  const [opened, setOpened] = useState(new Map<Key, boolean>());
  const [ownKey, setOwnKey] = useState(props.startAt);
  const activeKey = selection ? selection.key : ownKey;
  const isTree = Boolean(details ?? props.childrenOf);

  const lines = useMemo(() => {
    const by = columns.find(({ title }) => title === sort?.title)?.sortBy;
    return flatten(items, props, opened, by && sort && { by, direction: sort.direction });
  }, [items, opened, sort]);
  const rows = useWindow(scroller, lines, Boolean(props.follow) && !sort);
  const active = useMemo(() => lines.findIndex(({ key }) => key === activeKey), [lines, activeKey]);

  const toReveal = useRef(props.startAt);
  useLayoutEffect(() => {
    if (props.reveal === undefined) return;
    const path = pathTo(props.reveal, items, props);
    setOpened(new Map([...opened, ...path.map((key) => [key, true] as const)]));
    setOwnKey(props.reveal);
    toReveal.current = props.reveal;
  }, [props.reveal]);
  useLayoutEffect(() => {
    if (active < 0) return;
    if (toReveal.current !== activeKey) return rows.scrollTo(active);
    rows.scrollTo(active, 'top');
    if (activeKey === props.reveal) scroller.current?.focus({ preventScroll: true });
    toReveal.current = undefined;
  }, [activeKey, active >= 0]);

  const opens = (line: Line<Item>): boolean =>
    line.hasChildren || (Boolean(details) && (props.hasDetails?.(line.item) ?? true));
  const setOpen = (line: Line<Item>, isOpen: boolean): void => {
    setOpened(new Map(opened).set(line.key, isOpen));
    // Details that open below the edge would look as if nothing had happened.
    const drawn = scroller.current?.querySelector(`[data-index="${lines.indexOf(line)}"]`);
    if (isOpen) requestAnimationFrame(() => drawn?.scrollIntoView({ block: 'nearest' }));
  };
  const moveTo = (line: Line<Item> | undefined): void => {
    if (line && selection) selection.select(line.item);
    else if (line) setOwnKey(line.key);
  };
  const activate = (line: Line<Item>): void => {
    moveTo(line);
    if (opens(line)) setOpen(line, !line.isOpen);
    else props.onActivate?.(line.item);
  };

  /** An open row may be taller than the table. Returns false when none of it is hidden that way. */
  const scrollWithin = (pixels: number): boolean => {
    const table = scroller.current;
    const drawn = table?.querySelector(`[data-index="${active}"]:has(.row-details)`);
    if (!table || !drawn) return false;
    const [own, view] = [drawn.getBoundingClientRect(), table.getBoundingClientRect()];
    const top = view.top + (table.firstElementChild?.clientHeight ?? 0);
    const hidden = pixels > 0 ? own.bottom - view.bottom : top - own.top;
    if (hidden < 2) return false;
    table.scrollTop += Math.sign(pixels) * Math.min(hidden, Math.abs(pixels));
    return true;
  };

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.target !== event.currentTarget || event.ctrlKey || event.metaKey) return;
    if (event.shiftKey || event.altKey) return;
    const line = lines[active];
    const step = (by: number): void =>
      moveTo(lines[Math.max(0, Math.min(lines.length - 1, active + by))]);
    const page = (scroller.current?.clientHeight ?? 0) - ARROW_SCROLL;
    const actions: Record<string, () => unknown> = {
      ArrowDown: () => scrollWithin(ARROW_SCROLL) || step(1),
      ArrowUp: () => scrollWithin(-ARROW_SCROLL) || step(-1),
      PageDown: () => scrollWithin(page) || step(rows.rowsPerPage),
      PageUp: () => scrollWithin(-page) || step(-rows.rowsPerPage),
      Home: () => moveTo(lines[0]),
      End: () => moveTo(lines.at(-1)),
      Enter: () => line && activate(line),
      ArrowRight: () => line && opens(line) && setOpen(line, true),
      ArrowLeft() {
        if (line?.isOpen) setOpen(line, false);
        else if (line) moveTo(lines.slice(0, active).findLast(({ depth }) => depth < line.depth));
      },
    };
    const action = actions[event.key];
    if (action) event.preventDefault();
    action?.();
  };

  const drawLine = (line: Line<Item>, index: number): JSX.Element => (
    <div key={line.key} data-index={index} role="presentation">
      <div
        id={`${id}-${index}`}
        role="row"
        class={`row ${index % 2 ? 'odd' : ''} ${props.rowClass?.(line.item) ?? ''}`}
        aria-rowindex={index + 2}
        aria-selected={index === active}
        aria-level={isTree ? line.depth + 1 : undefined}
        aria-expanded={opens(line) ? line.isOpen : undefined}
        onClick={(event) => {
          if ((event.target as Element).closest('a[href], button')) return;
          // A drag that selects text ends in a click too.
          if (selection || getSelection()?.type !== 'Range') activate(line);
        }}
      >
        {columns.map((column, position) => (
          <div role="gridcell" {...cellProps(column)}>
            {isTree && position === 0 && (
              <span class="twisty" style={{ marginLeft: `${line.depth * INDENT}px` }} />
            )}
            {column.cell(line.item)}
          </div>
        ))}
      </div>
      {line.isOpen && !line.hasChildren && opens(line) && (
        <div role="row" class="row-details">
          <div role="gridcell">
            <Boundary>{details?.(line.item)}</Boundary>
          </div>
        </div>
      )}
    </div>
  );

  const isActiveDrawn = active >= rows.first && active < rows.end;
  return (
    <div
      ref={scroller}
      class="table"
      role={isTree ? 'treegrid' : 'grid'}
      tabIndex={0}
      aria-label={props.label}
      aria-rowcount={lines.length + 1}
      aria-activedescendant={isActiveDrawn ? `${id}-${active}` : undefined}
      onKeyDown={onKeyDown}
    >
      <Header columns={columns} sort={sort} onSort={(to) => (sorting.value = to)} />
      <div role="rowgroup" style={{ padding: `${rows.above}px 0 ${rows.below}px` }}>
        {lines.slice(rows.first, rows.end).map((line, at) => drawLine(line, rows.first + at))}
      </div>
    </div>
  );
}
