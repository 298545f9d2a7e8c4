/**
 * Finds libraries that are ES modules. Node has no list of those it has loaded, and its loader
 * hooks see only later ones, at the price of a thread. So the inspector names the ones that are
 * there, and the loader's reads of files give away the later ones. Neither is done unless such a
 * library is installed.
 */
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { unrecorded } from '../recording/context.ts';
import { type Observer, observers } from '../recording/lifecycle.ts';
import { pathOf } from '../recording/origins/files.ts';
import { runningScripts } from '../recording/origins/running-scripts.ts';
import { patch } from '../runtime/patch.ts';
import { shared } from '../recording/state.ts';
import { workingFolder } from '../runtime/working-folder.ts';
import { appRequire } from './commonjs.ts';
import { hookFor, moduleHooks, readManifest } from './hooks.ts';
import { HAS_SOUND_HOOKS, hasLoader, hasTranspiler, watchThroughLoader } from './loader.ts';
import { isSandboxed } from './sandbox.ts';

const state = shared('es modules', () => ({
  hooked: new Set<string>(),
  isWatching: false,
  hasLoadHook: false,
  hasLooked: false,
}));

/** Node 24 runs a script so soon after reading its imports that a hook by `import` comes too late. */
const RUNS_AT_ONCE = Number.parseInt(process.versions.node) >= 24;

export function findEsModules(): void {
  if (state.isWatching) return;
  state.isWatching = true;
  if (hasLoader() && isAnyInstalled()) {
    watchLoads();
    // tsx would answer `require` with a second copy, and `import` takes a moment: so begin now.
    findLoadedModules();
    return;
  }
  // Asking the inspector takes up to a tenth of a second, so it waits for the first recording.
  const observer: Observer = {
    prepare(type) {
      // A script's recording begins before the script has loaded anything.
      if (type !== 'command') observers.delete(observer);
      lookAndWatch(type === 'command' && RUNS_AT_ONCE);
    },
  };
  observers.add(observer);
}

/** For the status, which a panel may ask for before any recording, and then every second. */
export function lookOnce(): void {
  if (!state.hasLooked) lookAndWatch(false);
}

function lookAndWatch(needsLoadHook: boolean): void {
  if (!isAnyInstalled()) return;
  findLoadedModules();
  if (needsLoadHook || HAS_SOUND_HOOKS) watchLoads();
  else if (!state.hasLoadHook) watchReads();
}

function findLoadedModules(): void {
  state.hasLooked = true;
  for (const { url, isModule } of runningScripts()) {
    const path = pathOf(url);
    const apply = isModule && claim(path);
    if (!apply) continue;
    try {
      if (hasTranspiler()) void importThen(path, apply);
      else apply(appRequire()(path));
    } catch {
      // It is still being loaded, or this Node cannot require an ES module.
      void importThen(path, apply);
    }
  }
}

function claim(path: string): ((exports: unknown) => void) | undefined {
  const apply = state.hooked.has(path) ? undefined : hookFor(path);
  if (apply) state.hooked.add(path);
  return apply;
}

function isAnyInstalled(): boolean {
  const names = [...new Set(moduleHooks().map((hook) => hook.package))];
  const folders = new Set<string>();
  for (const start of [workingFolder(), dirname(process.argv[1] ?? '/')]) {
    for (let folder = start; !folders.has(folder); folder = dirname(folder)) folders.add(folder);
  }
  return [...folders].some((folder) => {
    const { dependencies, devDependencies } = readManifest(folder) ?? {};
    const declared = { ...dependencies, ...devDependencies };
    const ranges = Object.values(declared);
    return names.some(
      (name) =>
        // Yarn Plug'n'Play has no node_modules.
        name in declared ||
        fs.existsSync(join(folder, 'node_modules', name)) ||
        fs.existsSync(join(folder, 'node_modules/.pnpm/node_modules', name)) ||
        ranges.some((range) => String(range).startsWith(`npm:${name}@`)),
    );
  });
}

function watchLoads(): void {
  if (state.hasLoadHook || isSandboxed()) return;
  state.hasLoadHook = true;
  watchThroughLoader(moduleHooks(), (url, exports) => claim(pathOf(url))?.(exports));
}

/** Node 20 reads a module through `fs.promises.readFile`, later ones through `fs.openSync`. */
function watchReads(): void {
  const spy = <Read extends (...args: never[]) => unknown>(read: Read): Read =>
    function (this: unknown, ...args: Parameters<Read>) {
      const [file]: unknown[] = args;
      if (file instanceof URL) noteRead(pathOf(file.href));
      return read.apply(this, args);
    } as Read;
  patch(fs.promises, 'readFile', spy);
  patch(fs, 'openSync', spy);
}

function noteRead(path: string): void {
  const apply = claim(path);
  if (!apply) return;
  // Not from inside the loader's own call.
  queueMicrotask(() => void importThen(path, apply));
}

function importThen(path: string, apply: (exports: unknown) => void): Promise<void> {
  const url = pathToFileURL(path).href;
  // If it fails, so does the app's own import, which reports it.
  return unrecorded(() =>
    import(/* webpackIgnore: true */ /* @vite-ignore */ url).then(apply, () => {}),
  );
}
