import { computed, type ReadonlySignal, type Signal, signal } from '@preact/signals';
import type { Summary } from '../../../profile/summary.ts';
import { Failure } from '../server/failure.ts';
import { Feed } from '../server/feed.ts';
import type { Server } from '../server/server.ts';
import { shell } from '../shell.ts';
import { forgetProfile, loadProfile } from './profiles.ts';
import {
  publishRows,
  putRow,
  refTo,
  rowAt,
  rows,
  skipRow,
  skippedAt,
  skippedRows,
  updateSummary,
} from './rows.ts';
import { reloadSelected, select, selected, shown } from './selection.ts';
import { settings } from './settings.ts';
import { say } from './toast.ts';

export const feeds: Signal<Feed[]> = signal([]);
export const feedFailure: ReadonlySignal<Failure | undefined> = computed(() =>
  feeds.value.map((feed) => feed.state.value).find((state) => state instanceof Failure),
);
const historyLoads = signal(0);
/** The list is to have a server's earlier requests, and the server has not told of them yet. */
export const awaitsHistory: ReadonlySignal<boolean> = computed(
  () =>
    showsAllRequests() &&
    (historyLoads.value > 0 || feeds.value.some((feed) => feed.state.value === 'connecting')),
);
/** While paused, no row is added. Those that are there still fill in. */
export const isPaused: Signal<boolean> = signal(false);
/** Changes when a server tells of a running request that has no row. */
export const unlistedPending: Signal<string | undefined> = signal();

/** Changes when a server tells of a finished profile, listed or not. */
export const arrivals: Signal<number> = signal(0);

type SaveListener = (server: Server, summary: Summary) => void;
const saveListeners = new Set<SaveListener>();

const CONCURRENT_LOADS = 3;
const waiting = new Set<string>();
let loaders = 0;

export function showsAllRequests(): boolean {
  return !shell.page || settings.allRequests.value;
}

/** Calls back when a server tells of a profile that is new or has changed, listed or not. */
export function onSave(listener: SaveListener): void {
  saveListeners.add(listener);
}

export function listSkipped(): void {
  for (const row of skippedRows()) {
    putRow(row);
    if (row.provisional) fillIn(row.key);
  }
}

export function follow(server: Server): void {
  const known = feeds.peek().find((feed) => feed.server === server);
  const state = known?.state.peek();
  // The server has just answered the page, so there is no point in sitting out the delay.
  if (state instanceof Failure && state.isTemporary) known?.start();
  if (known) return;

  let hasHistory = false;
  const feed: Feed = new Feed(server, {
    wantsEverything: showsAllRequests,
    live: (summaries) => summaries.forEach((summary) => receive(server, summary)),
    changed(summary) {
      if (rowAt(refTo(server, summary.id).key)) receive(server, summary);
    },
    history(summaries) {
      hasHistory ||= summaries.length > 0;
      if (showsAllRequests()) receiveHistory(server, summaries);
    },
    gap() {
      if (!showsAllRequests()) return;
      say('Some requests came while the panel was away. Load earlier fetches them.', 'error');
    },
    connected() {
      if (!hasHistory && showsAllRequests()) void loadOlder([feed]);
      catchUp();
    },
  });
  feeds.value = [...feeds.peek(), feed];
  feed.start();
}

export function unfollowAllBut(wanted: Set<Server | undefined>): void {
  for (const feed of feeds.peek()) if (!wanted.has(feed.server)) feed.stop();
  feeds.value = feeds.peek().filter((feed) => wanted.has(feed.server));
}

export async function loadOlder(from: Feed[] = feeds.peek()): Promise<void> {
  const live = from.filter((feed) => feed.state.peek() === 'live' && feed.hasOlder.peek());
  historyLoads.value++;
  await Promise.all(live.map((feed) => feed.loadOlder())).catch((error: Error) =>
    say(`Earlier requests could not be loaded. ${error.message}`, 'error'),
  );
  historyLoads.value--;
}

/** Fetches a row's profile for the sake of its summary, a few at a time. */
export function fillIn(key: string): void {
  waiting.add(key);
  if (loaders < CONCURRENT_LOADS) void fillInWaiting();
}

/** Tries again whatever failed or was missed while a server was out of reach. */
export function catchUp(): void {
  for (const row of rows.peek()) {
    if (row.server && (row.provisional || row.summary.pending)) fillIn(row.key);
  }
  if (shown.peek() instanceof Failure) void reloadSelected();
}

async function fillInWaiting(): Promise<void> {
  loaders++;
  for (const key of waiting) {
    waiting.delete(key);
    const row = rowAt(key);
    // A failure is explained when the row is selected.
    if (row) await loadProfile(row).catch(() => {});
  }
  loaders--;
}

function receive(server: Server, summary: Summary): void {
  const ref = refTo(server, summary.id);
  const row = rowAt(ref.key);
  const hasChanged = !row || !isSameSave(row.summary, summary);

  if (!summary.pending && !isPaused.peek()) arrivals.value++;

  const skipped = skippedAt(ref.key);
  const add = isPaused.peek() ? skipRow : putRow;
  if (row) updateSummary(ref.key, summary);
  else if (skipped) skipRow({ ...skipped, summary, provisional: false });
  else if (showsAllRequests()) add({ ...ref, summary, source: 'server' });
  else if (summary.pending) unlistedPending.value = ref.key;

  if (hasChanged) {
    forgetProfile(ref.key);
    for (const listener of saveListeners) listener(server, summary);
  }
  // The page's requests are the likeliest to be opened, so they are kept at hand.
  if (hasChanged && row?.source === 'page' && !summary.pending) fillIn(ref.key);
  const isSelected = ref.key === selected.peek()?.key;
  // A running one is polled. A fetch for each change would overtake the answers of a slow server.
  const isStale = hasChanged && !summary.pending;
  if (isSelected && (isStale || shown.peek() instanceof Failure)) void reloadSelected();
}

/** A Tickwork server that does not stamp its saves tells of a profile only when that has changed. */
function isSameSave(a: Summary, b: Summary): boolean {
  return b.savedAt !== undefined && a.savedAt === b.savedAt && a.pending === b.pending;
}

function receiveHistory(server: Server, summaries: Summary[]): void {
  const refs = summaries.map((summary) => ({ ...refTo(server, summary.id), summary }));
  for (const ref of refs) if (!rowAt(ref.key)) putRow({ ...ref, source: 'server' });
  if (!selected.peek()) select(refs.at(-1));
  publishRows();
}
