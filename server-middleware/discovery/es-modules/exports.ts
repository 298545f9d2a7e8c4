/** Gets at the exports of an ES module that a hook waits for. */
import { pathToFileURL } from 'node:url';
import { unrecorded } from '../../recording/context.ts';
import { appRequire } from '../commonjs.ts';
import { hookFor } from '../registry.ts';

const TRANSPILER = /(--import|--require|-r)[= ]\S*(?:tsx|ts-node|swc|@oxc-node|@esbuild-kit)/g;

const claimed = new Set<string>();

/** Like `hookFor`, but only once for each path. */
export function claim(path: string): ((exports: unknown) => void) | undefined {
  const apply = claimed.has(path) ? undefined : hookFor(path, { isEsModule: true });
  if (apply) claimed.add(path);
  return apply;
}

export function hookLoadedModule(path: string): void {
  const apply = claim(path);
  if (!apply) return;
  // A transpiler would answer `require` with a second copy of the module.
  if (transpilerFlags().length > 0 || hasLoaderThread()) return importThen(path, apply);
  try {
    apply(appRequire()(path));
  } catch {
    // The module is still being loaded, or this Node cannot require an ES module.
    importThen(path, apply);
  }
}

export function importThen(path: string, apply: (exports: unknown) => void): void {
  const url = pathToFileURL(path).href;
  // If this fails, so does the app's own import, which reports it.
  void unrecorded(() =>
    import(/* webpackIgnore: true */ /* @vite-ignore */ url).then(apply, () => {}),
  );
}

/** Whether tsx or its like loads ES modules through hooks, on a thread whose reads we cannot see. */
export function hasLoaderThread(): boolean {
  return transpilerFlags().includes('--import') || /-loader[= ]/.test(nodeOptions());
}

function transpilerFlags(): unknown[] {
  return Array.from(nodeOptions().matchAll(TRANSPILER), ([, flag]) => flag);
}

function nodeOptions(): string {
  return [...process.execArgv, process.env['NODE_OPTIONS']].join(' ');
}
