import { DEFAULT_PATH } from '../../../profile/api.ts';
import type { ProfileLink } from '../../../profile/profile.ts';
import { type Server, serverAt } from '../server/server.ts';
import { shell } from '../shell.ts';
import { type ProfileRef, refTo, rowAt } from './rows.ts';
import { select, selected } from './selection.ts';
import { isShowingOverview, isShowingSettings } from './settings.ts';

export const OVERVIEW_ADDRESS = 'overview';

/** Selects a profile as the user's own choice, which the web page's address then links to. */
export function choose(ref: ProfileRef): void {
  const isNewPage = isShowingOverview.peek();
  select(ref);
  isShowingSettings.value = false;
  isShowingOverview.value = false;
  shell.home?.setAddress(ref.server?.base === shell.home.base ? ref.id : undefined, { isNewPage });
}

export function showOverview(isShown: boolean): void {
  const ref = selected.peek();
  if (!isShown && ref) return choose(ref);
  isShowingSettings.value = false;
  const isNewPage = isShown !== isShowingOverview.peek();
  isShowingOverview.value = isShown;
  shell.home?.setAddress(isShown ? OVERVIEW_ADDRESS : undefined, { isNewPage });
}

/** Where a link in a profile from `from` leads. A file's links stay among the opened files. */
export function resolveLink({ id, url, path }: ProfileLink, from: Server | undefined): ProfileRef {
  // A call to the app itself may use another of its names, such as 127.0.0.1 for localhost.
  const listed = rowAt(refTo(from, id).key);
  const origin = url && URL.canParse(url) && /^https?:/.test(url) && new URL(url).origin;
  const ref = refTo(from && origin ? serverAt(origin, path || DEFAULT_PATH) : from, id);
  return listed ?? rowAt(ref.key) ?? ref;
}

/** The web page may only read its own origin, so another server's profile opens on that server. */
export function pageElsewhere({ server, id }: ProfileRef): string | undefined {
  const isElsewhere = shell.home && server && server.origin !== new URL(shell.home.base).origin;
  return isElsewhere ? `${server.base}app#${encodeURIComponent(id)}` : undefined;
}
