/** The switch for a server with `onDemand`: a cookie, which the browser sends with each request. */
import { computed, type ReadonlySignal } from '@preact/signals';
import { ON_DEMAND_NAME } from '../../../profile/api.ts';
import { RemoteValue } from '../remote-value.ts';
import { shell } from '../shell.ts';
import { tickworkServers } from './cpu.ts';
import { say } from './toast.ts';

export const isOnDemand: ReadonlySignal<boolean> = computed(() =>
  tickworkServers.value.some((server) => server.status.value?.onDemand),
);
const isCookieSet = new RemoteValue(false);
export const isAskingForProfiles: ReadonlySignal<boolean> = isCookieSet.shown;

export function watchOnDemandCookie(): void {
  const refresh = (): void => void (isOnDemand.peek() && isCookieSet.read(readCookie));
  isOnDemand.subscribe(refresh);
  shell.page?.onLoad(refresh);
  addEventListener('focus', refresh);
}

export async function askForProfiles(isAsking: boolean): Promise<void> {
  const isSet = await isCookieSet.change(isAsking, () => writeCookie(isAsking));
  if (isSet === isAsking) return;
  say(`The cookie ${ON_DEMAND_NAME} could not be ${isAsking ? 'set' : 'removed'}.`, 'error');
}

/** Returns whether the cookie is set afterwards. */
async function writeCookie(isAsking: boolean): Promise<boolean> {
  const cookie = `${ON_DEMAND_NAME}=1; path=/; samesite=lax${isAsking ? '' : '; max-age=0'}`;
  if (!shell.page) {
    document.cookie = cookie;
    return hasCookie(document.cookie);
  }
  const code = `document.cookie = ${JSON.stringify(cookie)}, document.cookie`;
  const cookies = await shell.page.evaluateWhenReady<string>(code);
  return cookies === undefined ? !isAsking : hasCookie(cookies);
}

/** Returns whether the cookie is set, or undefined if the page cannot be reached. */
async function readCookie(): Promise<boolean | undefined> {
  const cookies = shell.page
    ? await shell.page.evaluateWhenReady<string>('document.cookie')
    : document.cookie;
  return cookies === undefined ? undefined : hasCookie(cookies);
}

function hasCookie(cookies: string): boolean {
  return `; ${cookies}`.includes(`; ${ON_DEMAND_NAME}=`);
}
