/** In DevTools, takes what the inspected page has measured to that page's profile. */
import { serverAt } from '../server/server.ts';
import { CLOCK_SLACK_MS, type InspectedPage, type PageLoad, type SeenRequest } from '../shell.ts';

const POLL_MS = 500;
/** An interaction changes the figures at any time, but is less urgent than the first paint. */
const SLOW_POLL_MS = 3000;
const LOADING_MS = 15_000;
/** Frames and the page's own calls may ask for HTML too. */
const MAX_CANDIDATES = 20;

export function reportPageTimings(page: InspectedPage): void {
  let candidates: SeenRequest[] = [];
  let load: PageLoad | undefined;
  let own: { request: SeenRequest; sent: string } | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;

  const poll = async (): Promise<void> => {
    const polled = own;
    if (!polled) return;
    const { id, origin, path, pageKey, startedAt } = polled.request;
    const timings = await page.timings();
    // The panel may not have heard yet of a navigation, after which the figures are another page's.
    const since = await page.evaluateWhenReady<number>('Date.now() - performance.now()');
    if (polled !== own || since === undefined || since - CLOCK_SLACK_MS > startedAt) return;

    const text = JSON.stringify(timings);
    if (timings && text !== polled.sent) {
      const report = serverAt(origin, path).post(`${id}/timings`, { ...timings, key: pageKey });
      // The list explains a server that cannot be asked, and the next change tries again.
      await report.catch(() => {});
      polled.sent = text;
    }
    if (polled !== own) return;
    timer = setTimeout(poll, Date.now() - startedAt < LOADING_MS ? POLL_MS : SLOW_POLL_MS);
  };

  // The request and the news of its document come in either order.
  const choose = (): void => {
    const isOwn = (seen: SeenRequest): boolean => load !== undefined && hasLoaded(seen, load);
    if (own && isOwn(own.request)) return;
    const request = candidates.find(isOwn);
    own = request && { request, sent: '' };
    clearTimeout(timer);
    void poll();
  };
  const note = (request: SeenRequest): void => {
    if (!request.pageKey) return;
    candidates = [...candidates, request].slice(-MAX_CANDIDATES);
    choose();
  };

  page.onRequest(note);
  void page.requestsSoFar().then((requests) => requests.forEach(note));
  page.onLoad((loaded) => {
    load = loaded;
    choose();
  });
}

function hasLoaded({ origin, uri, status, startedAt }: SeenRequest, load: PageLoad): boolean {
  const isRedirect = status > 300 && status < 400 && status !== 304;
  const isSince = startedAt >= load.startedAt - CLOCK_SLACK_MS;
  return origin === load.origin && uri === load.uri && isSince && !isRedirect;
}
