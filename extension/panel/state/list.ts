import { computed, type ReadonlySignal } from '@preact/signals';
import { insideTermsOf, parseFilter } from '../../../profile/filters/filter.ts';
import { shell } from '../shell.ts';
import { catchUp, feeds, showsAllRequests } from './feeds.ts';
import { forgetProfiles } from './profiles.ts';
import { removeRows, type Row, rowAt, rows } from './rows.ts';
import { filterText, forgetMatches, found, listsStoreMatches } from './search.ts';
import { select, selected } from './selection.ts';

export { filterText };

const filter = computed(() => ({
  matches: parseFilter(filterText.value),
  looksInside: insideTermsOf(filterText.value).length > 0,
}));

/** What a search has found in a store, and the list does not have. */
const unlistedMatches = computed(() => {
  if (found.value.size === 0) return [];
  const listed = new Set(rows.value.map(({ key }) => key));
  return [...found.value.values()].filter(({ key, imported }) => !listed.has(key) && !imported);
});
const listsAllMatches = computed(() => showsAllRequests() || listsStoreMatches.value);

/** Those that DevTools offers beside the inspected tab's. */
export const storeMatches: ReadonlySignal<Row[]> = computed(() =>
  listsAllMatches.value ? [] : unlistedMatches.value,
);
/** Those that stand among the list's own rows for as long as the filter does. */
export const addedMatches: ReadonlySignal<Row[]> = computed(() =>
  listsAllMatches.value ? unlistedMatches.value : [],
);

export const visibleRows: ReadonlySignal<Row[]> = computed(() => {
  const { matches, looksInside } = filter.value;
  const listed = rows.value.filter(
    ({ key, summary }) => matches(summary) && (!looksInside || found.value.has(key)),
  );
  if (addedMatches.value.length === 0) return listed;
  return [...listed, ...addedMatches.value].sort((a, b) => a.summary.time - b.summary.time);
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
  forgetMatches();
  shell.home?.setAddress(undefined);
  for (const feed of feeds.peek()) feed.rewind();
}

/** After the user has removed an obstacle: a password, a permission, a stopped server. */
export function reconnect(): void {
  for (const feed of feeds.peek()) if (feed.state.peek() !== 'live') feed.start();
  catchUp();
}
