/** The switch for a server with `onDemand`: a cookie, which the browser sends with each request. */
import { computed, type ReadonlySignal, type Signal, signal } from '@preact/signals';
import { ON_DEMAND_NAME } from '../../../profile/api.ts';
import { shell } from '../shell.ts';
import { tickworkServers } from './cpu.ts';
import { say } from './toast.ts';

export const isOnDemand: ReadonlySignal<boolean> = computed(() =>
  tickworkServers.value.some((server) => server.status.value?.onDemand),
);
export const isAskingForProfiles: Signal<boolean> = signal(false);

export function watchOnDemandCookie(): void {
  const refresh = (): void => void (isOnDemand.peek() && readCookie());
  isOnDemand.subscribe(refresh);
  shell.page?.onLoad(refresh);
  addEventListener('focus', refresh);
}

export async function askForProfiles(isAsking: boolean): Promise<void> {
  isAskingForProfiles.value = isAsking;
  const cookie = `${ON_DEMAND_NAME}=1; path=/; samesite=lax${isAsking ? '' : '; max-age=0'}`;
  if (shell.page) await shell.page.evaluate(`document.cookie = ${JSON.stringify(cookie)}`);
  else document.cookie = cookie;
  await readCookie();
  if (isAskingForProfiles.peek() === isAsking) return;
  say(`The cookie ${ON_DEMAND_NAME} could not be ${isAsking ? 'set' : 'removed'}.`, 'error');
}

async function readCookie(): Promise<void> {
  const cookies = shell.page
    ? await shell.page.evaluate<string>('document.cookie')
    : document.cookie;
  isAskingForProfiles.value = `; ${cookies}`.includes(`; ${ON_DEMAND_NAME}=`);
}
