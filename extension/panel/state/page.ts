/** Fills the list from the inspected page, in DevTools. */
import { type Signal, signal } from '@preact/signals';
import { DEFAULT_PATH } from '../../../profile/api.ts';
import type { Summary } from '../../../profile/summary.ts';
import { Failure } from '../server/failure.ts';
import { type Server, serverAt } from '../server/server.ts';
import { CLOCK_SLACK_MS, type InspectedPage, type PageLoad, type SeenRequest } from '../shell.ts';
import {
  feeds,
  fillIn,
  follow,
  isPaused,
  loadOlder,
  unfollowAllBut,
  unlistedPending,
} from './feeds.ts';
import { dropRows } from './list.ts';
import { putRow, refTo, type Row, rowAt, rows, skipRow } from './rows.ts';
import { settings } from './settings.ts';

/** A running request's headers may reach the browser after its summary reaches us. */
const PENDING_LOOKS_MS = [0, 1000];

/** Why the page's origin has no debug route for us; `no-server` for a page such as about:blank. */
export const pageFailure: Signal<Failure | 'no-server' | undefined> = signal();

let currentLoad: PageLoad | undefined;

export function watchPage(page: InspectedPage): void {
  page.onRequest(receive);
  void page.requestsSoFar().then((requests) => {
    requests.forEach(receive);
    page.onLoad(pageLoaded);
  });

  // DevTools announces a request only when it ends, which an event stream never does.
  const lookFor = async (key: string): Promise<void> => {
    const request = (await page.requestsSoFar()).find((seen) => keyOf(seen) === key);
    if (request) receive(request);
  };
  unlistedPending.subscribe((key) => {
    if (key) for (const delay of PENDING_LOOKS_MS) setTimeout(lookFor, delay, key);
  });
}

export function showAllRequests(all: boolean): void {
  settings.allRequests.value = all;
  for (const feed of feeds.peek()) feed.rewind();
  if (all) void loadOlder();
  else dropRows((row) => row.source === 'server');
}

/** Looks for a debug route at the page's origin, unless a response has already named one. */
export async function probePage(): Promise<void> {
  const load = currentLoad;
  if (!load) return;
  const isServed = /^https?:/.test(load.origin);
  const isFollowed = (): boolean =>
    feeds.peek().some(({ server }) => server.origin === load.origin);
  if (!isServed || isFollowed()) {
    pageFailure.value = isServed ? undefined : 'no-server';
    return;
  }

  const server = serverAt(load.origin, DEFAULT_PATH);
  const failure = await server.identify().then(
    () => undefined,
    (error: unknown) => Failure.from(error, server.base),
  );
  if (load.origin !== currentLoad?.origin) return;
  pageFailure.value = isFollowed() ? undefined : failure;
  if (!failure) follow(server);
}

function pageLoaded(load: PageLoad): void {
  const isFirst = !currentLoad;
  const isNewOrigin = load.origin !== currentLoad?.origin;
  currentLoad = load;

  if (!isFirst && !settings.preserveLog.peek() && !settings.allRequests.peek()) {
    const cutoff = load.startedAt - CLOCK_SLACK_MS;
    dropRows(({ startedAt }) => startedAt !== undefined && startedAt < cutoff);
    const listed = new Set<Server | undefined>(rows.peek().map((row) => row.server));
    for (const { server } of feeds.peek()) if (server.origin === load.origin) listed.add(server);
    unfollowAllBut(listed);
  }
  // Once is enough for an origin: the probe shows up in that server's log.
  if (isNewOrigin) void probePage();
}

function keyOf({ origin, path, id }: SeenRequest): string {
  return refTo(serverAt(origin, path), id).key;
}

function receive(request: SeenRequest): void {
  const server = serverAt(request.origin, request.path);
  server.headers = request.headers;
  pageFailure.value = undefined;
  follow(server);

  const ref = refTo(server, request.id);
  // A response from the browser's cache repeats its id, and the stream may have been quicker.
  const known = rowAt(ref.key);
  const row = known ?? { ...ref, summary: asSummary(request), provisional: true };
  const own: Row = { ...row, source: 'page', startedAt: request.startedAt, copy: request.copy };
  if (isPaused.peek() && !known) return skipRow(own);
  putRow(own);
  if (!known || known.summary.pending) fillIn(ref.key);
}

function asSummary({ id, method, uri, status, startedAt, duration }: SeenRequest): Summary {
  return {
    id,
    type: 'request',
    time: startedAt / 1000,
    duration,
    method,
    name: uri,
    status,
    route: null,
    controller: null,
    queries: 0,
    commands: 0,
    errors: 0,
  };
}
