/** Every procedure gets a first middleware, which draws its bar and names the request after it. */
import {
  addThrown,
  allObjects,
  beforeRecordings,
  contain,
  currentScope,
  isError,
  type Library,
  observePromise,
  OpenEvent,
  ownValue,
  patch,
  type Recording,
  RecordingState,
  runInScope,
  type Scope,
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
  next(): Promise<{ ok: boolean; error?: unknown }>;
}

export const trpcLibrary: Library = {
  package: '@trpc/server',
  versions: '>=11 <12',
  files: { 'dist/index.cjs': watchProcedures, 'dist/index.js': watchProcedures },
  esModules: { 'dist/index.mjs': watchProcedures },
};

const MAX_NAMED = 3;

/** The procedures that the client asked for, each once. */
const askedPaths = new RecordingState<Set<string>>();
/** By the scope under a procedure's bar. `concat` gives a procedure this middleware twice. */
const runningCalls = new WeakMap<Scope, unknown>();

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
    if (ownValue(object, 'procedure') === true && Array.isArray(ownValue(object, 'middlewares'))) {
      addMiddleware(object as Definition);
    } else if (ownValue(object, '$types') === null && ownValue(object, 'errorFormatter')) {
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
    return function (failure) {
      const recording = currentScope()?.recording;
      if (recording) addFailure(recording, failure.error);
      return format.call(this, failure);
    };
  });
}

function tickwork({ path, signal, next }: Call): ReturnType<Call['next']> {
  const scope = currentScope();
  if (!scope || runningCalls.get(scope) === path) return next();
  const { recording } = scope;
  const isAsked = signal && contain('A procedure', () => noteIfAsked(recording, path), recording);
  const event = new OpenEvent(scope, isAsked ? 'handler' : 'span', path);
  runningCalls.set(event.scope, path);
  return observePromise(runInScope(event.scope, next), {
    succeed(result) {
      event.end();
      if (isAsked && result?.ok === false) addFailure(recording, result.error);
    },
    fail: () => event.end(),
  });
}

/** The app may call a procedure itself. That does not name the request, and it may catch the error. */
function noteIfAsked(recording: Recording, path: string): boolean {
  // The URL is otherwise read at the first save.
  if (!askedPaths.get(recording)) recording.runDeferred();
  const { profile } = recording;
  const asked = profile.uri?.split('?')[0]?.split(/,|%2C/i) ?? [];
  if (!asked.some((each) => `/${each}`.endsWith(`/${path}`))) return false;
  const paths = [...(askedPaths.get(recording) ?? askedPaths.set(recording, new Set())).add(path)];
  profile.operation =
    paths.slice(0, MAX_NAMED).join(', ') + (paths.length > MAX_NAMED ? ', …' : '');
  return true;
}

/** tRPC wraps an error that is not its own, and gives the wrapper the same stack. */
function addFailure(recording: Recording, error: unknown): void {
  const cause = isError(error) && ownValue(error, 'cause');
  const isWrapper = isError(cause) && cause.stack === (error as Error).stack;
  addThrown(recording, isWrapper ? cause : error, true);
}
