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
  const cookies = await writeCookie(cookie);
  isAskingForProfiles.value = cookies === undefined ? !isAsking : hasCookie(cookies);
  if (isAskingForProfiles.peek() === isAsking) return;
  say(`The cookie ${ON_DEMAND_NAME} could not be ${isAsking ? 'set' : 'removed'}.`, 'error');
}

/** Returns the cookies as they are afterwards, or undefined if the page cannot be reached. */
async function writeCookie(cookie: string): Promise<string | undefined> {
  const code = `document.cookie = ${JSON.stringify(cookie)}, document.cookie`;
  if (shell.page) return shell.page.evaluateWhenReady<string>(code);
  document.cookie = cookie;
  return document.cookie;
}

async function readCookie(): Promise<void> {
  const cookies = shell.page
    ? await shell.page.evaluateWhenReady<string>('document.cookie')
    : document.cookie;
  if (cookies !== undefined) isAskingForProfiles.value = hasCookie(cookies);
}

function hasCookie(cookies: string): boolean {
  return `; ${cookies}`.includes(`; ${ON_DEMAND_NAME}=`);
}
