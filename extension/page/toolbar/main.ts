/** `<script src="/__clockwork/toolbar.js" async>`: the profiles of a page and its calls, in the page. */
import { ID_METRIC, KEY_METRIC, type PageTimings } from '../../../profile/http/page-timings.ts';
import { navigationEntry, watchTimings } from '../measure.ts';
import { followChanges } from './changes.ts';
import { DebugRoute, NeedsLogin } from './debug-route.ts';
import { ToolbarView } from './view.ts';

const REPORT_DELAY_MS = 500;
const PENDING_REFRESH_MS = 2000;

function metricOf(entry: PerformanceEntry | undefined, name: string): string | undefined {
  const metrics = (entry as PerformanceResourceTiming | undefined)?.serverTiming;
  // A server that proxies to another has put its own after that one's.
  return metrics?.findLast((metric) => metric.name === name)?.description;
}

function listRequests(route: DebugRoute, view: ToolbarView): void {
  const seen = new Set<string>();
  const follow = followChanges(route, (id) => void load(id));
  const load = async (id: string): Promise<void> => {
    try {
      const request = await route.request(id);
      view.fill(id, request);
      if (request?.pending) setTimeout(load, PENDING_REFRESH_MS, id);
      else follow(id, request?.savedAt ?? 0);
    } catch (error) {
      const isLogin = error instanceof NeedsLogin;
      view.say(isLogin ? 'Log in, then reload this page' : (error as Error).message);
    }
  };
  const add = (entry: PerformanceEntry | undefined): void => {
    const id = metricOf(entry, ID_METRIC);
    // Another origin's profile is not on this debug route.
    if (!entry || !id || seen.has(id) || !entry.name.startsWith(`${location.origin}/`)) return;
    seen.add(id);
    view.add(id, entry.name.slice(location.origin.length), entry.entryType === 'navigation');
    void load(id);
  };
  add(navigationEntry());
  new PerformanceObserver((list) => list.getEntries().forEach(add)).observe({
    type: 'resource',
    buffered: true,
  });
}

function reportTimings(route: DebugRoute): void {
  const id = metricOf(navigationEntry(), ID_METRIC);
  const key = metricOf(navigationEntry(), KEY_METRIC);
  if (!id || !key) return;
  let unsent: PageTimings | undefined;
  const send = (): void => {
    // A server that cannot be asked is reported by the list of requests.
    if (unsent) route.report(id, { ...unsent, key }).catch(() => {});
    unsent = undefined;
  };
  watchTimings((timings) => {
    if (!unsent) setTimeout(send, REPORT_DELAY_MS);
    unsent = timings;
  });
  addEventListener('visibilitychange', send);
  addEventListener('pagehide', send);
}

const script = document.currentScript as HTMLScriptElement | null;

// A library that swaps the page's body, such as Turbo, runs its scripts again.
if (script && !document.querySelector('tickwork-toolbar')) {
  const route = new DebugRoute(new URL('.', script.src).href);
  const view = new ToolbarView(`${route.base}app`);
  if (!route.base.startsWith(`${location.origin}/`)) {
    view.say("Load toolbar.js from this page's own origin");
  } else if (!isSecureContext) {
    view.say('The toolbar needs HTTPS or localhost');
  } else {
    listRequests(route, view);
    reportTimings(route);
  }
}
