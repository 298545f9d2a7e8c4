import { computed, type ReadonlySignal, type Signal, signal } from '@preact/signals';
import { parseFilter } from '../../../profile/filters/filter.ts';
import { shell } from '../shell.ts';
import { catchUp, feeds } from './feeds.ts';
import { forgetProfiles } from './profiles.ts';
import { removeRows, type Row, rowAt, rows } from './rows.ts';
import { select, selected } from './selection.ts';

export const filterText: Signal<string> = signal('');

const filter = computed(() => parseFilter(filterText.value));

export const visibleRows: ReadonlySignal<Row[]> = computed(() => {
  const matches = filter.value;
  return rows.value.filter((row) => matches(row.summary));
});

/** Selects the first request to arrive, and from then on leaves the selection to the user. */
export function selectFirstArrival(): void {
  visibleRows.subscribe(([first]) => {
    if (first && !selected.peek()) select(first);
  });
}

export function dropRows(shouldGo: (row: Row) => boolean): void {
  const current = selected.peek();
  const row = current && rowAt(current.key);
  if (!row || shouldGo(row)) select(undefined);
  removeRows(shouldGo);
}

export function clearList(): void {
  dropRows(() => true);
  forgetProfiles();
  shell.home?.setAddress(undefined);
  for (const feed of feeds.peek()) feed.rewind();
}

/** After the user has removed an obstacle: a password, a permission, a stopped server. */
export function reconnect(): void {
  for (const feed of feeds.peek()) if (feed.state.peek() !== 'live') feed.start();
  catchUp();
}
