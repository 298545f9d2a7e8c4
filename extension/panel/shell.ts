import type { PageTimings } from '../../profile/http/page-timings.ts';

/** What the panel needs from the place it runs in: DevTools, or a page of its own. */
export interface Shell {
  /** In DevTools. */
  page?: InspectedPage;
  /** As a web page. */
  home?: Home;
  watchTheme(apply: (dark: boolean) => void): void;
}

/** A request of the inspected page whose response names a profile. */
export interface SeenRequest {
  id: string;
  origin: string;
  /** The debug route. */
  path: string;
  /** To be sent to the debug route. */
  headers: Record<string, string>;
  method: string;
  uri: string;
  status: number;
  /** Unix milliseconds, by the browser's clock. */
  startedAt: number;
  duration: number;
  /** Lets the page that this request loaded report its timings. */
  pageKey: string | undefined;
  /** As the browser sent it, with nothing masked. Absent when DevTools has only part of the body. */
  copy: RequestCopy | undefined;
}

export interface RequestCopy {
  method: string;
  url: string;
  headers: [name: string, value: string][];
  body: string;
}

/** The browser rounds the two times that are compared to tell which page made a request. */
export const CLOCK_SLACK_MS = 5;

export interface PageLoad {
  origin: string;
  /** The path and the query with which the document was loaded. */
  uri: string;
  /** When the navigation began, redirects included; in the terms of `SeenRequest`. */
  startedAt: number;
}

export interface InspectedPage {
  onRequest(listener: (request: SeenRequest) => void): void;
  /** Reports the present document, then each navigation. */
  onLoad(listener: (load: PageLoad) => void): void;
  /** Those since DevTools opened or the page navigated, unfinished ones included. */
  requestsSoFar(): Promise<SeenRequest[]>;
  reload(): void;
  /** The value of an expression in the page. Undefined when it throws, or there is no page. */
  evaluate<Result>(code: string): Promise<Result | undefined>;
  /** Like `evaluate`, but it tries again for a while until there is a value. The code may run many times. */
  evaluateWhenReady<Result>(code: string): Promise<Result | undefined>;
  /** What the present document has measured so far. The first call makes it begin. */
  timings(): Promise<PageTimings | undefined>;
  permissions?: {
    has(origin: string): Promise<boolean>;
    request(origin: string): Promise<boolean>;
  };
}

/** The server that served the page, and the page's address. */
export interface Home {
  /** The debug route's URL, with a trailing slash. */
  base: string;
  /** Reports the id in the address, now and when it changes; empty when there is none. */
  watchAddress(open: (id: string) => void): void;
  /** With `isNewPage`, the browser's Back leads to the address before it. */
  setAddress(id: string | undefined, how?: { isNewPage: boolean }): void;
  /** Reports when the page is to give up its open connection, and when it may have one again. */
  takeTurns(onTurn: (hasTurn: boolean) => void): void;
}

/** Filled in once, by `mount`. */
export const shell: Pick<Shell, 'page' | 'home'> = {};
