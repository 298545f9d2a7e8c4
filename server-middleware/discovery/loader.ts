/**
 * tsx and its like load modules through hooks, on a thread whose reads we cannot see. Since that
 * is paid for already, we add a hook too: it has each module that we wait for report itself.
 */
import Module from 'node:module';
import type { Hook } from './hooks.ts';

const REPORT = 'tickwork.loaded';
const TRANSPILER = /(--import|--require|-r)[= ]\S*(?:tsx|ts-node|swc|@oxc-node|@esbuild-kit)/g;

interface Loaded {
  format?: string;
  source?: string | Uint8Array;
}

type Load = (
  url: string,
  context: object,
  next: (url: string, context: object) => Loaded,
) => Loaded;

const { registerHooks } = Module as { registerHooks?: (hooks: { load: Load }) => unknown };
const [MAJOR = 0, MINOR = 0] = process.versions.node.split('.').map(Number);
/** In earlier versions, a hook of `registerHooks` breaks CommonJS beside one of `register`. */
export const HAS_SOUND_HOOKS: boolean =
  MINOR >= ({ 22: 23, 23: Infinity, 24: 12, 25: 1 }[MAJOR] ?? 0);

function nodeOptions(): string {
  return [...process.execArgv, process.env['NODE_OPTIONS']].join(' ');
}

/** Whether `require` may give a transpiled second copy of an ES module. */
export function hasTranspiler(): boolean {
  return nodeOptions().search(TRANSPILER) >= 0 || hasLoader();
}

/** A hook for `require` alone does not count: a loader's thread would run every preload again. */
export function hasLoader(): boolean {
  const flags = Array.from(nodeOptions().matchAll(TRANSPILER), ([, flag]) => flag);
  return flags.includes('--import') || /-loader[= ]/.test(nodeOptions());
}

export function watchThroughLoader(
  hooks: Hook[],
  onLoaded: (url: string, exports: unknown) => void,
): void {
  Object.defineProperty(globalThis, Symbol.for(REPORT), { value: onLoaded, configurable: true });
  const endings = hooks.map(({ file }) => `/${file}`);
  if (registerHooks && HAS_SOUND_HOOKS) {
    registerHooks({ load: (url, context, next) => withReport(url, next(url, context), endings) });
    return;
  }
  const source = `
    export const load = async (url, context, next) =>
      (${String(withReport)})(url, await next(url, context), ${JSON.stringify(endings)});`;
  Module.register(`data:text/javascript,${encodeURIComponent(source)}`);
}

/** Its text is also run on the loader's thread, so it refers to nothing outside itself. */
function withReport(url: string, loaded: Loaded, endings: string[]): Loaded {
  const isWanted = url.includes('/node_modules/') && endings.some((end) => url.endsWith(end));
  if (!isWanted || loaded.format !== 'module' || !loaded.source) return loaded;
  const report =
    `\n;import * as tickwork$self from ${JSON.stringify(url)};` +
    `globalThis[Symbol.for('tickwork.loaded')]?.(${JSON.stringify(url)}, tickwork$self);`;
  const { source } = loaded;
  const text = typeof source === 'string' ? source : new TextDecoder().decode(source);
  return { ...loaded, source: text + report };
}
