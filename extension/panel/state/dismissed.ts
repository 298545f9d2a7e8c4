/** The causes of the findings that the user does not want to see again, in this browser. */
import { signal } from '@preact/signals';
import type { Finding } from '../../../profile/profile.ts';
import type { Summary } from '../../../profile/summary.ts';
import {
  type Dismissals,
  DISMISSALS_EVENT,
  DISMISSALS_NAME,
  isDismissedIn,
  mergeDismissals,
} from '../../page/dismissals.ts';
import { readStored, storageKey, writeStored } from '../local-storage.ts';
import { shell } from '../shell.ts';
import { feeds } from './feeds.ts';

const dismissed = signal(mergeDismissals(readStored(DISMISSALS_NAME)));

export function isDismissed(cause: string): boolean {
  return isDismissedIn(dismissed.value, cause);
}

export function dismiss(cause: string): void {
  share({ [cause]: nextInstant(cause) });
}

export function bringBack(cause: string): void {
  share({ [cause]: -nextInstant(cause) });
}

/** Follows the other panels of this browser. */
export function watchDismissals(): void {
  addEventListener('storage', () => take(readStored(DISMISSALS_NAME)));
  if (!shell.page) return;
  const sync = (): void => void shareWithPage();
  shell.page.onLoad(sync);
  feeds.subscribe(sync);
  addEventListener('focus', sync);
}

function nextInstant(cause: string): number {
  return Math.max(Date.now(), Math.abs(Number(dismissed.peek()[cause] ?? 0)) + 1);
}

function take(...others: unknown[]): Dismissals {
  return (dismissed.value = mergeDismissals(dismissed.peek(), ...others));
}

function share(change: Dismissals): void {
  writeStored(DISMISSALS_NAME, take(readStored(DISMISSALS_NAME), change));
  void shareWithPage();
}

/** The toolbar and the panel's web page use the app's storage, and DevTools that of the extension. */
async function shareWithPage(): Promise<void> {
  const key = JSON.stringify(storageKey(DISMISSALS_NAME));
  const origins = JSON.stringify(feeds.peek().map(({ server }) => server.origin));
  const isProfiled = `${origins}.includes(location.origin)`;
  const inPage = await shell.page?.evaluate<object>(
    `${isProfiled} && JSON.parse(localStorage.getItem(${key}) ?? '{}')`,
  );
  if (!inPage) return;
  const all = take(readStored(DISMISSALS_NAME), inPage);
  writeStored(DISMISSALS_NAME, all);
  if (Object.entries(all).every(([cause, at]) => Reflect.get(inPage, cause) === at)) return;
  const text = JSON.stringify(JSON.stringify(all));
  await shell.page?.evaluate(
    `${isProfiled} && (localStorage.setItem(${key}, ${text}), dispatchEvent(new Event('${DISMISSALS_EVENT}')))`,
  );
}

/** An older server's summary has counts and no causes. */
export function countFindings({ causes, findings }: Summary, wanted: Finding['severity']): number {
  if (!causes) return findings?.[wanted] ?? 0;
  return causes.filter(({ cause, severity }) => severity === wanted && !isDismissed(cause)).length;
}
