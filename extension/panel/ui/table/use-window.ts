import type { RefObject } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Key } from './lines.ts';

/** As in table.css. Rows that turn out taller are measured. */
const ROW_HEIGHT = 21;
const OVERSCAN = 8 * ROW_HEIGHT;
const USER_EVENTS = ['pointerdown', 'keydown'];

interface RowWindow {
  /** The rows to draw, and the pixels that stand in for the others. */
  first: number;
  end: number;
  above: number;
  below: number;
  rowsPerPage: number;
  scrollTo(index: number, align?: 'top'): void;
}

/**
 * Draws only the rows near the viewport, and keeps the row at the top in place when others come
 * and go. Each drawn row is an element with `data-index`. With `follow`, the end stays in view.
 */
export function useWindow(
  scroller: RefObject<HTMLElement | null>,
  lines: { key: Key }[],
  follow: boolean,
): RowWindow {
  const [heights, setHeights] = useState(new Map<Key, number>());
  const [view, setView] = useState({ top: 0, height: innerHeight });
  const anchor = useRef<{ key?: Key; offset: number; atEnd: boolean }>({ offset: 0, atEnd: true });
  /** A row that belongs at the top. There may be no room to put it there until it has been measured. */
  const pinned = useRef<{ key: Key | undefined; top: number } | undefined>(undefined);

  const offsets = useMemo(() => {
    const sums = new Float64Array(lines.length + 1);
    lines.forEach(({ key }, index) => {
      sums[index + 1] = (sums[index] ?? 0) + (heights.get(key) ?? ROW_HEIGHT);
    });
    return sums;
  }, [lines, heights]);
  const offsetOf = (index: number): number => offsets[index] ?? 0;

  const indexAt = (position: number): number => {
    let [low, high] = [0, lines.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (offsetOf(middle + 1) <= position) low = middle + 1;
      else high = middle;
    }
    return low;
  };

  const readView = (): void => {
    if (!scroller.current?.clientHeight) return;
    const { scrollTop: top, clientHeight: height, scrollHeight } = scroller.current;
    const index = indexAt(top);
    const atEnd = top + height >= scrollHeight - 2;
    anchor.current = { key: lines[index]?.key, offset: top - offsetOf(index), atEnd };
    if (top !== view.top || height !== view.height) setView({ top, height });
  };

  const measure = (rows: Iterable<HTMLElement>): void => {
    const changed = new Map<Key, number>();
    for (const row of rows) {
      const key = lines[Number(row.dataset['index'])]?.key;
      const height = row.offsetHeight;
      if (key === undefined || !height) continue;
      if (height !== (heights.get(key) ?? ROW_HEIGHT)) changed.set(key, height);
    }
    if (changed.size) setHeights(new Map([...heights, ...changed]));
  };

  useLayoutEffect(() => {
    const element = scroller.current;
    if (!element) return;
    const { key, offset, atEnd } = anchor.current;
    const index = lines.findIndex((line) => line.key === key);
    // A scroll whose event is still to come is the user's, and wins.
    const isUnmoved = element.scrollTop === view.top;
    const pin = pinned.current?.top === element.scrollTop ? pinned.current : undefined;
    const pinnedAt = pin ? lines.findIndex((line) => line.key === pin.key) : -1;
    if (pin && pinnedAt >= 0) {
      element.scrollTop = offsetOf(pinnedAt);
      pin.top = element.scrollTop;
    } else if (follow && atEnd && element.scrollTop >= view.top)
      element.scrollTop = element.scrollHeight;
    else if (isUnmoved && view.top > 0 && index >= 0) element.scrollTop = offsetOf(index) + offset;
    readView();
  }, [offsets]);

  useLayoutEffect(() => {
    const element = scroller.current;
    if (!element) return undefined;
    const rows = element.querySelectorAll<HTMLElement>(':scope > * > [data-index]');
    const observer = new ResizeObserver(() => {
      measure(rows);
      if (follow && anchor.current.atEnd && element.clientHeight !== view.height) {
        element.scrollTop = element.scrollHeight;
      }
      readView();
    });
    for (const observed of [element, ...rows]) observer.observe(observed);
    const unpin = (): void => void (pinned.current = undefined);
    element.addEventListener('scroll', readView, { passive: true });
    for (const type of USER_EVENTS) element.addEventListener(type, unpin);
    return () => {
      observer.disconnect();
      element.removeEventListener('scroll', readView);
      for (const type of USER_EVENTS) element.removeEventListener(type, unpin);
    };
  });

  const top = Math.min(view.top, Math.max(0, offsetOf(lines.length) - view.height));
  const first = indexAt(top - OVERSCAN);
  const end = Math.min(lines.length, indexAt(top + view.height + OVERSCAN) + 1);
  return {
    first,
    end,
    above: offsetOf(first),
    below: offsetOf(lines.length) - offsetOf(end),
    rowsPerPage: Math.max(1, Math.floor(view.height / ROW_HEIGHT) - 2),
    scrollTo(index, align) {
      const element = scroller.current;
      if (!element) return;
      const header = element.firstElementChild?.clientHeight ?? 0;
      const lowest = offsetOf(index) + ROW_HEIGHT + header + 1 - element.clientHeight;
      const nearest = Math.min(offsetOf(index), Math.max(element.scrollTop, lowest));
      element.scrollTop = align === 'top' ? offsetOf(index) : nearest;
      pinned.current = align && { key: lines[index]?.key, top: element.scrollTop };
      readView();
    },
  };
}
