/** The dev server compiles a route inside the first request for it, and again after an edit. */
import {
  currentRequest,
  type Methods,
  monotonic,
  observeCall,
  patch,
  unrecorded,
} from '../../adapter-kit.ts';
import { notePage } from './requests.ts';

export type HotReloader = Pick<Methods, 'ensurePage'>;

interface Page {
  page: string;
  definition?: { pathname?: string; filename?: string };
}

/** The state behind the terminal's "Compiling…", which both bundlers keep up. */
interface Output {
  subscribe(listener: (state: { loading?: boolean }) => void): void;
}

/** A route handler, an API route of the pages router, and the middleware. */
const NO_PAGE = /\/route$|^\/api\/|^(?:\/src)?\/(?:middleware|proxy|instrumentation)$/;

let isCompiling = false;
let compilingEndedAt = -Infinity;
/** The pages that have been asked for since anything was last compiled. Their modules are loaded. */
const loadedPages = new Set<string>();

export function watchOutput({ store }: { store: Output }): void {
  store.subscribe(({ loading = false }) => {
    if (isCompiling && !loading) compilingEndedAt = monotonic();
    if (loading) loadedPages.clear();
    isCompiling = loading;
  });
}

/** Each request asks for its page, whether or not there is anything to compile. */
export function watchCompiling(hotReloader: HotReloader): void {
  patch(hotReloader, 'ensurePage', (ensure) => {
    return function (...args) {
      const request = currentRequest();
      if (!request) return ensure.apply(this, args);
      const { page, definition } = args[0] as Page;
      notePage(request, definition);
      if (!loadedPages.has(page)) request.loadsFreshCode();
      if (!NO_PAGE.test(page)) request.rendersInDevelopment();

      const startedAt = monotonic();
      const end = (): void => {
        loadedPages.add(page);
        if (!isCompiling && compilingEndedAt < startedAt) return;
        request.compiled(definition?.pathname ?? page, startedAt);
      };
      // The watchers and workers that a compiler starts outlive the request.
      const compile = (): unknown => unrecorded(() => ensure.apply(this, args));
      return observeCall(compile, { succeed: end, fail: end });
    };
  });
}
