/** A load hook appends a line to each module that we wait for, by which the module reports itself. */
import Module from 'node:module';
import { pathOf } from '../../recording/origins/files.ts';
import { nodeHas } from '../../runtime/node-version.ts';
import { awaitedEsModules } from '../registry.ts';
import { claim } from './exports.ts';

interface Loaded {
  format?: string;
  source?: string | Uint8Array;
}

type Next = (url: string, context: object) => Loaded;
type RegisterHooks = (hooks: { load(url: string, context: object, next: Next): Loaded }) => unknown;

/** Before these versions, `registerHooks` is missing, or breaks CommonJS beside a loader's thread. */
export const HAS_LOAD_HOOKS: boolean = nodeHas([22, 23], [24, 12], [25, 1]);

export function watchLoads(): void {
  const endings = listenForReports();
  (Reflect.get(Module, 'registerHooks') as RegisterHooks)({
    load: (url, context, next) => withReport(url, next(url, context), endings),
  });
}

/** Returns the endings of the URLs that are to report. */
export function listenForReports(): string[] {
  const value = (url: string, exports: unknown): void => claim(pathOf(url))?.(exports);
  Object.defineProperty(globalThis, Symbol.for('tickwork.loaded'), { value, configurable: true });
  return awaitedEsModules().map(({ file }) => `/${file}`);
}

/** Its text is also run on a loader's thread, so it refers to nothing outside itself. */
export function withReport(url: string, loaded: Loaded, endings: string[]): Loaded {
  const isWanted = url.includes('/node_modules/') && endings.some((end) => url.endsWith(end));
  if (!isWanted || loaded.format !== 'module' || !loaded.source) return loaded;
  const report =
    `\n;import * as tickwork$self from ${JSON.stringify(url)};` +
    `globalThis[Symbol.for('tickwork.loaded')]?.(${JSON.stringify(url)}, tickwork$self);`;
  const { source } = loaded;
  const text = typeof source === 'string' ? source : new TextDecoder().decode(source);
  return { ...loaded, source: text + report };
}
