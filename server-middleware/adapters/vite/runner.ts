/**
 * On the server, Vite compiles the app's modules and runs them itself, and with them those of the
 * framework. Node sees none of these, so they are found here. Compiling gets a bar.
 */
import {
  currentRequest,
  hookViteModule,
  monotonic,
  packageNameOf,
  patch,
  pauseBlockReport,
  projectPath,
  type RecordedRequest,
  RequestState,
  unrecorded,
} from '../../adapter-kit.ts';

interface Module {
  id: string;
}

interface Runner {
  /** Asks the dev server for a module, which compiles it unless it is unchanged. */
  getModuleInformation(this: Runner, ...args: unknown[]): Promise<Module>;
  /** Runs a module, once for each version of it. Its importers get the result. */
  directRequest(this: Runner, url: string, module: Module, ...rest: unknown[]): Promise<object>;
}

interface ViteNode {
  moduleCache: Map<string, { evaluated?: boolean }>;
  cachedRequest(this: ViteNode, url: string, path: string, ...rest: unknown[]): Promise<object>;
  /** Asks for a module and runs it. */
  directRequest(this: ViteNode, url: string, path: string, ...rest: unknown[]): Promise<object>;
}

const askedAt = new WeakMap<Module, number>();
/** The modules that a request is loading. Those that they import belong to the same bar. */
const loads = new RequestState<{ open: number; name: string; startedAt: number }>();

export function watchRunners({ ModuleRunner }: { ModuleRunner: { prototype: Runner } }): void {
  patch(ModuleRunner.prototype, 'getModuleInformation', (ask) => {
    return async function (...args) {
      const startedAt = monotonic();
      const resume = pauseBlockReport();
      try {
        // What the compiler and its plugins log or start is not the request's.
        const module = await unrecorded(() => ask.apply(this, args));
        askedAt.set(module, startedAt);
        return module;
      } finally {
        resume();
      }
    };
  });

  patch(ModuleRunner.prototype, 'directRequest', (run) => {
    return function (url, module, ...rest) {
      return runModule(module, () => run.call(this, url, module, ...rest));
    };
  });
}

/** `vite-node` is the forerunner of Vite's own runner, and Nuxt still uses it. */
export function watchViteNode({
  ViteNodeRunner,
}: {
  ViteNodeRunner: { prototype: ViteNode };
}): void {
  patch(ViteNodeRunner.prototype, 'directRequest', (run) => {
    return function (url, path, ...rest) {
      return runModule({ id: path }, () => run.call(this, url, path, ...rest));
    };
  });

  // A request may have to wait for a module that Nuxt began to load at start-up.
  patch(ViteNodeRunner.prototype, 'cachedRequest', (get) => {
    return function (url, path, ...rest) {
      const request = currentRequest();
      const isLoading = request && this.moduleCache.get(path)?.evaluated === false;
      const loaded = get.call(this, url, path, ...rest);
      return isLoading ? loaded.finally(beginLoad(request, { id: path })) : loaded;
    };
  });
}

function runModule(module: Module, run: () => Promise<object>): Promise<object> {
  return timeLoad(module, async () => hookViteModule(module.id, await run()));
}

/** Gives the compiling and running of a module its bar. */
export async function timeLoad(module: Module, load: () => Promise<object>): Promise<object> {
  const request = currentRequest();
  const end = request?.url ? beginLoad(request, module) : undefined;
  const resume = pauseBlockReport();
  try {
    return await load();
  } finally {
    resume();
    end?.();
  }
}

function beginLoad(request: RecordedRequest, module: Module): () => void {
  // Code that has just been loaded is slow the first time that it runs.
  if (!loads.get(request)) request.loadsFreshCode();
  const running = loads.get(request);
  const load = running?.open
    ? running
    : loads.set(request, {
        open: 0,
        name: nameOf(module),
        startedAt: askedAt.get(module) ?? monotonic(),
      });
  load.open++;
  return () => {
    if (--load.open === 0) request.compiled(load.name, load.startedAt);
  };
}

function nameOf({ id }: Module): string {
  const path = id.replace(/^\0|^\/@fs(?=\/)|\?.*/g, '');
  if (!/^(?:\/|\w:\/|file:)/.test(path)) return path;
  return packageNameOf(path) ?? projectPath(path);
}
