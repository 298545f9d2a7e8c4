import { batch, type Signal, signal } from '@preact/signals';
import type { Finding } from '../../../profile/profile.ts';
import { Failure } from '../server/failure.ts';
import type { Loaded } from '../server/fetch-profile.ts';
import { loadProfile } from './profiles.ts';
import { type ProfileRef, publishRows, putRow, rowAt } from './rows.ts';
import { settings } from './settings.ts';

const PENDING_REFRESH_MS = 1000;

export const selected: Signal<ProfileRef | undefined> = signal();
/** The previous profile stays until the next has loaded, so that the pane does not flash. */
export const shown: Signal<Loaded | Failure | undefined> = signal();
export const isLoading: Signal<boolean> = signal(false);
export const isComparing: Signal<boolean> = signal(false);

/** The finding whose rows are being shown. */
export const openFinding: Signal<Finding | undefined> = signal();
/** The entry to open and scroll to, by its index in the tab's list. */
export const revealed: Signal<{ tab: string; index: number } | undefined> = signal();

let refresh: ReturnType<typeof setTimeout> | undefined;
let latestLoad = 0;

export function select(ref: ProfileRef | undefined): void {
  const current = selected.peek();
  const isSame = ref?.key === current?.key && ref?.imported === current?.imported;
  if (isSame && !(shown.peek() instanceof Failure)) return;
  batch(() => {
    selected.value = ref;
    isLoading.value = Boolean(ref);
    if (!ref) shown.value = undefined;
    isComparing.value = false;
    openFinding.value = undefined;
    revealed.value = undefined;
  });
  void reloadSelected();
}

export async function reloadSelected(): Promise<void> {
  clearTimeout(refresh);
  const load = ++latestLoad;
  const ref = selected.peek();
  if (!ref) return;

  const result = await loadProfile(ref).catch((failure: Failure) => failure);
  if (load !== latestLoad) return;
  batch(() => {
    shown.value = result;
    isLoading.value = false;
  });

  const isAwaited =
    result instanceof Failure ? ref.isJob && result.kind === 'expired' : result.profile.pending;
  if (isAwaited && ref.server) refresh = setTimeout(reloadSelected, PENDING_REFRESH_MS);
  if (result instanceof Failure || rowAt(ref.key)) return;
  putRow({
    ...ref,
    isJob: false,
    summary: result.summary,
    source: 'opened',
    startedAt: Date.now(),
  });
  publishRows();
}

export function showTab(tab: string, target: { index?: number; finding?: Finding } = {}): void {
  batch(() => {
    settings.tab.value = tab;
    isComparing.value = false;
    openFinding.value = target.finding;
    revealed.value = target.index === undefined ? undefined : { tab, index: target.index };
  });
}
