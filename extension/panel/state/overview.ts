/** Keeps the overview up to date while it is on the screen. */
import { computed, effect, type ReadonlySignal, type Signal, signal } from '@preact/signals';
import { filterProblem } from '../../../profile/filters/filter.ts';
import { DEFAULT_OVERVIEW_LIMIT, type Overview } from '../../../profile/overview/overview.ts';
import { OverviewReader } from '../../../profile/overview/reader.ts';
import { Failure } from '../server/failure.ts';
import type { Server } from '../server/server.ts';
import { arrivals, feeds } from './feeds.ts';
import { filesOfOverview } from './file-names.ts';
import { filterText } from './list.ts';
import { loadProfile } from './profiles.ts';
import { type ProfileRef, refTo, rowAt, rows } from './rows.ts';
import { selected } from './selection.ts';

/** A server, or `files` for the opened files. */
export type Subject = Server | 'files';

const REFRESH_MS = 500;
/** Each of a Clockwork server's profiles must be fetched whole. */
const CLOCKWORK_LIMIT = 100;
/** A server that has just started must read each profile, so the newest are shown ahead of the rest. */
const FIRST_LIMIT = 200;

export const pickedSubject: Signal<Subject | undefined> = signal();

export const subjects: ReadonlySignal<Subject[]> = computed(() => [
  ...feeds.value.map(({ server }) => server),
  ...(rows.value.some((row) => row.imported) ? ['files' as const] : []),
]);

/** Unless the user has picked one, it is where the selected profile came from. */
export const subject: ReadonlySignal<Subject | undefined> = computed(() => {
  const ofSelected: Subject | undefined = selected.value && (selected.value.server ?? 'files');
  const wanted = [pickedSubject.value, ofSelected, subjects.value[0]];
  return wanted.find((one) => one && subjects.value.includes(one));
});

export const overview: Signal<{ of: Subject; value: Overview } | Failure | undefined> = signal();

/** Changes when an audit has ended. */
export const audits: Signal<number> = signal(0);

const readers = new Map<Subject, OverviewReader>();

/** Returns a function that stops it. There is one request at a time, however fast profiles arrive. */
export function watchOverview(): () => void {
  let state: 'idle' | 'busy' | 'stale' | 'stopped' = 'idle';
  const refresh = async (): Promise<void> => {
    if (state === 'busy') state = 'stale';
    if (state !== 'idle') return;
    state = 'busy';
    await load();
    setTimeout(() => {
      const isStale = state === 'stale';
      if (state !== 'stopped') state = 'idle';
      if (isStale) void refresh();
    }, REFRESH_MS);
  };
  const stop = effect(() => {
    const states = feeds.value.map((feed) => feed.state.value);
    void [subject.value, filterText.value, arrivals.value, audits.value, rows.value, states];
    queueMicrotask(refresh);
  });
  const stopNaming = effect(() => void (filesOfOverview.value = filesIn(overview.value)));
  return () => {
    state = 'stopped';
    overview.value = undefined;
    stop();
    stopNaming();
  };
}

function filesIn(answer: typeof overview.value): (string | null)[] {
  if (!answer || answer instanceof Failure) return [];
  const { findings, silenced, queries } = answer.value;
  const causes = [...findings, ...silenced].flatMap((one) => [one, ...(one.statements ?? [])]);
  return [...causes, ...queries.flatMap(({ lines }) => lines)].map(({ file }) => file);
}

export function refIn(of: Subject, id: string): ProfileRef {
  const ref = refTo(of === 'files' ? undefined : of, id);
  return rowAt(ref.key) ?? ref;
}

async function load(): Promise<void> {
  const [of, filter] = [subject.peek(), filterText.peek()];
  if (!of || filterProblem(filter)) return;
  try {
    if (!overview.peek()) {
      const first = await read(of, filter, FIRST_LIMIT);
      overview.value = { of, value: first };
      if (!first.isCut) return;
    }
    overview.value = { of, value: await read(of, filter, DEFAULT_OVERVIEW_LIMIT) };
  } catch (error) {
    const failure = Failure.from(error, of === 'files' ? '' : of.base);
    // The server restarts on each save. The footer says so, and the last overview is still of use.
    const known = overview.peek();
    const isUseful = known && !(known instanceof Failure) && known.of === of;
    if (failure.kind !== 'unreachable' || !isUseful) overview.value = failure;
  }
}

async function read(of: Subject, filter: string, limit: number): Promise<Overview> {
  if (of !== 'files' && (await of.kind()) === 'tickwork') {
    return of.get(`overview?filter=${encodeURIComponent(filter)}&limit=${limit}`);
  }
  const reader = readers.get(of) ?? readerOfListed(of);
  readers.set(of, reader);
  return reader.read(filter, of === 'files' ? limit : CLOCKWORK_LIMIT);
}

/** Files and Clockwork servers have no overview to ask for, so it is made from the listed rows. */
function readerOfListed(of: Subject): OverviewReader {
  return new OverviewReader({
    async page(_limit, before) {
      const listed = before ? [] : rows.peek().filter(({ server }) => (server ?? 'files') === of);
      return listed.map(({ summary }) => summary);
    },
    profile: async (id) => (await loadProfile(refIn(of, id))).profile,
  });
}
