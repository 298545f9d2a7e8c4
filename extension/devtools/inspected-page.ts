import browser from 'webextension-polyfill';
import type { PageTimings } from '../../profile/http/page-timings.ts';
import type { InspectedPage, PageLoad } from '../panel/shell.ts';
import { sleep } from '../panel/sleep.ts';
import { type HarEntry, readHarEntry } from './har.ts';

const { network, inspectedWindow } = browser.devtools;

const DESCRIBE_PAGE = `(() => {
  const loaded = new URL(performance.getEntriesByType('navigation')[0]?.name || location.href);
  const startedAt = Date.now() - performance.now();
  return { origin: location.origin, uri: loaded.pathname + loaded.search, startedAt };
})()`;
/** extension/page/probe.ts leaves them there. */
const TIMINGS = `globalThis[Symbol.for('tickwork.timings')]`;
const ATTEMPTS = 20;

/** Callbacks are the one form of these two calls that both browsers have. */
declare const chrome: {
  devtools: {
    network: { getHAR(done: (log: { entries?: HarEntry[] } | undefined) => void): void };
    inspectedWindow: {
      eval<Result>(code: string, done: (result: Result | undefined) => void): void;
    };
  };
};

function evaluate<Result>(code: string): Promise<Result | undefined> {
  return new Promise((resolve) => chrome.devtools.inspectedWindow.eval(code, resolve));
}

async function evaluateWhenReady<Result>(code: string): Promise<Result | undefined> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const result = await evaluate<Result>(code);
    if (result != null) return result;
    // Right after a navigation the page has no context to evaluate in. Browser pages never do.
    await sleep(50);
  }
  return undefined;
}

async function describePage(): Promise<PageLoad> {
  const load = await evaluateWhenReady<PageLoad>(DESCRIBE_PAGE);
  return load ?? { origin: 'null', uri: '', startedAt: 0 };
}

async function timings(): Promise<PageTimings | undefined> {
  const known = await evaluate<PageTimings | 'absent' | null>(
    `${TIMINGS} === undefined ? 'absent' : ${TIMINGS}`,
  );
  if (known !== 'absent') return known ?? undefined;
  await evaluate(await (await fetch('/probe.js')).text());
  return undefined;
}

function patternFor(origin: string): { origins: string[] } {
  const { protocol, hostname } = new URL(origin);
  return { origins: [`${protocol}//${hostname}/*`] };
}

export const inspectedPage: InspectedPage = {
  onRequest(listener) {
    network.onRequestFinished.addListener((entry) => {
      const request = readHarEntry(entry as unknown as HarEntry);
      if (request) listener(request);
    });
  },

  // The event alone is no use for clearing: a form's POST arrives before it, and it also fires
  // for `pushState`. The time at which the document's navigation began settles both.
  onLoad(listener) {
    const report = (): void => void describePage().then(listener);
    network.onNavigated.addListener(report);
    report();
  },

  requestsSoFar: () =>
    new Promise((resolve) =>
      chrome.devtools.network.getHAR((log) =>
        resolve((log?.entries ?? []).flatMap((entry) => readHarEntry(entry) ?? [])),
      ),
    ),

  reload: () => inspectedWindow.reload({}),
  evaluate,
  evaluateWhenReady,
  timings,

  // Firefox gives a DevTools page no `permissions` API.
  permissions: browser.permissions && {
    has: (origin) => browser.permissions.contains(patternFor(origin)),
    request: (origin) => browser.permissions.request(patternFor(origin)),
  },
};
