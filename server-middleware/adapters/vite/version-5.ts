/**
 * Vite 5 runs a module in a private function, and freezes its exports. So the compiled code gets one
 * more line at its end, which applies the hooks just before that.
 */
import { subscribe } from 'node:diagnostics_channel';
import {
  allObjects,
  beforeRecordings,
  type Copy,
  existsSync,
  hookViteModule,
  LISTENING,
  ownValue,
  patch,
  runUnrecorded,
} from '../../adapter-kit.ts';
import { timeLoad } from './runner.ts';

interface ModuleNode {
  id: string | null;
  ssrModule: object | null;
  ssrTransformResult: { code: string } | null;
}

interface DevServer {
  ssrLoadModule(this: unknown, url: string, ...rest: unknown[]): Promise<object>;
  config: { logger: object };
  pluginContainer: object;
  moduleGraph: {
    getModuleByUrl(url: string, isForServer: boolean): Promise<ModuleNode | undefined>;
    ensureEntryFromUrl(this: unknown, ...args: unknown[]): Promise<ModuleNode>;
  };
}

const APPLY = 'tickwork.vite.apply';
const watched = new WeakSet<ModuleNode>();

export function watchVite5(_exports: object, { version }: Copy): void {
  if (Number.parseInt(version) !== 5) return;
  Reflect.set(globalThis, Symbol.for(APPLY), applyHooks);
  let isDue = true;
  // A server that restarts after a change of its config has a new graph, and listens again.
  subscribe(LISTENING, () => (isDue = true));
  beforeRecordings((type) => {
    if (type !== 'request' || !isDue) return;
    isDue = false;
    findServers();
  });
}

/** Nothing that Vite 5 exports leads to its server, so the heap is searched. */
function findServers(): void {
  for (const object of allObjects()) {
    if (ownValue(object, 'ssrLoadModule') && ownValue(object, 'moduleGraph'))
      watchServer(object as DevServer);
  }
}

function watchServer(server: DevServer): void {
  // What the compiler and its plugins log or start is not the request's.
  for (const name of ['info', 'warn', 'warnOnce', 'error'])
    runUnrecorded(server.config.logger, name);
  for (const name of ['resolveId', 'load', 'transform'])
    runUnrecorded(server.pluginContainer, name);
  patch(server, 'ssrLoadModule', (load) => {
    return async function (url, ...rest) {
      const run = (): Promise<object> => load.call(this, url, ...rest);
      const known = await server.moduleGraph.getModuleByUrl(url, true).catch(() => undefined);
      if (Object.isFrozen(known?.ssrModule ?? {})) return run();
      // A URL may be relative to the app's folder, although it begins with a slash.
      return timeLoad({ id: existsSync(url) ? url : url.replace(/^\/(?!@)/, '') }, run);
    };
  });
  patch(server.moduleGraph, 'ensureEntryFromUrl', (ensure) => {
    return async function (...args) {
      const node = await ensure.apply(this, args);
      if (args[1] === true && !watched.has(node)) watchNode(node);
      return node;
    };
  });
}

/** Vite sets `ssrModule` when it has the compiled code, and is about to run it. */
function watchNode(node: ModuleNode): void {
  watched.add(node);
  let exports = node.ssrModule;
  Object.defineProperty(node, 'ssrModule', {
    get: () => exports,
    set(value: object | null) {
      exports = value;
      const compiled = node.ssrTransformResult;
      if (!value || !compiled || compiled.code.includes(APPLY)) return;
      compiled.code += `\n;globalThis[Symbol.for('${APPLY}')](${JSON.stringify(node.id)}, __vite_ssr_exports__);`;
    },
  });
}

function applyHooks(id: string, exports: object): void {
  // The hooks get a copy, since what they give in place of an export may call the original.
  const originals = Object.defineProperties({}, Object.getOwnPropertyDescriptors(exports));
  const hooked = hookViteModule(id, originals);
  if (hooked === originals) return;
  for (const name of Object.keys(hooked)) {
    Reflect.defineProperty(exports, name, {
      enumerable: true,
      get: () => Reflect.get(hooked, name),
    });
  }
}
