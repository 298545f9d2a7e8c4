/** Every procedure gets a first middleware, which draws its bar and names the request after it. */
import {
  type Adapter,
  allObjects,
  beforeRecordings,
  contain,
  currentRequest,
  defineAdapter,
  isError,
  observePromise,
  ownValue,
  patch,
  type RecordedRequest,
  RequestState,
  type Role,
} from '../adapter-kit.ts';

/** Of a procedure, or of a builder, which passes its middleware on to what it builds. */
interface Definition {
  middlewares: unknown[];
}

interface Config {
  errorFormatter(this: unknown, failure: { error: unknown }): unknown;
}

interface Starter {
  create(this: Starter, ...args: unknown[]): { procedure: { _def: Definition }; _config: Config };
}

interface Call {
  path: string;
  /** A call from a client always has one. */
  signal?: unknown;
  /** Only version 10 has this, and it has no signal. */
  rawInput?: unknown;
  next(): Promise<{ ok: boolean; error?: unknown }>;
}

export const trpcAdapter: Adapter = defineAdapter({
  package: '@trpc/server',
  versions: '>=10 <12',
  files: { 'dist/index.cjs': watchProcedures, 'dist/index.js': watchProcedures },
  esModules: { 'dist/index.mjs': watchProcedures },
});

/** The procedures that the client asked for, each once. */
const askedPaths = new RequestState<Set<string>>();

function watchProcedures({ initTRPC }: { initTRPC: Starter }): void {
  const stopWaiting = beforeRecordings((type) => {
    if (type === 'command') return;
    stopWaiting();
    adoptOlderRouters();
  });
  patch(Object.getPrototypeOf(initTRPC) as Starter, 'create', (create) => {
    return function (...args) {
      stopWaiting();
      const root = create.apply(this, args);
      contain("tRPC's procedures", () => {
        addMiddleware(root.procedure._def);
        watchErrors(root._config);
      });
      return root;
    };
  });
}

/** Nothing that tRPC exports leads to a router that is older than Tickwork, so the heap is searched. */
function adoptOlderRouters(): void {
  for (const object of allObjects()) {
    const has = (name: string): boolean => ownValue(object, name) !== undefined;
    if (Array.isArray(ownValue(object, 'middlewares')) && has('inputs') && has('resolver')) {
      addMiddleware(object as Definition);
    } else if (has('errorFormatter') && has('allowOutsideOfServer') && has('$types')) {
      watchErrors(object as Config);
    }
  }
}

function addMiddleware({ middlewares }: Definition): void {
  if (!middlewares.includes(tickwork)) middlewares.unshift(tickwork);
}

/** The formatter also sees what failed outside a procedure, such as `createContext`. */
function watchErrors(config: Config): void {
  patch(config, 'errorFormatter', (format) => {
    return function (...args) {
      addFailure(currentRequest(), args[0].error);
      return format.apply(this, args);
    };
  });
}

function tickwork(call: Call): ReturnType<Call['next']> {
  const { path, next } = call;
  const request = currentRequest();
  // `concat` gives a procedure this middleware twice.
  if (!request || request.isUnder(path)) return next();
  const mayBeAsked = call.signal !== undefined || 'rawInput' in call;
  const isAsked = mayBeAsked && request.contain('A procedure', () => noteIfAsked(request, path));
  const role: Role = { kind: isAsked ? 'handler' : 'span', name: path, isUnlisted: true };
  return observePromise(request.step(role, next), {
    succeed: (result) => isAsked && result?.ok === false && addFailure(request, result.error),
    fail() {},
  });
}

/** The app may call a procedure itself. That does not name the request, and it may catch the error. */
function noteIfAsked(request: RecordedRequest, path: string): boolean {
  const asked = request.url?.split('?')[0]?.split(/,|%2C/i) ?? [];
  if (!asked.some((each) => `/${each}`.endsWith(`/${path}`))) return false;
  request.operation(...(askedPaths.get(request) ?? askedPaths.set(request, new Set())).add(path));
  return true;
}

/** tRPC wraps an error that is not its own, and gives the wrapper the same stack. */
function addFailure(request: RecordedRequest | undefined, error: unknown): void {
  const cause = isError(error) && ownValue(error, 'cause');
  const isWrapper = isError(cause) && cause.stack === (error as Error).stack;
  request?.error(isWrapper ? cause : error, { isInBody: true });
}
