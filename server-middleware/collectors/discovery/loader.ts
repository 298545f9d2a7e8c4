/**
 * tsx and its like load modules through hooks, on a thread whose reads we cannot see. Since that
 * is paid for already, we add a hook too: it has each module that we wait for report itself.
 */
import Module from 'node:module';
import type { Hook } from './hooks.ts';

const REPORT = 'tickwork.loaded';
const LOADER =
  /(?:--import|--require|-r)[= ]\S*(?:tsx|ts-node|swc|@oxc-node|@esbuild-kit)|-loader[= ]/;

export function hasLoader(): boolean {
  return LOADER.test([...process.execArgv, process.env['NODE_OPTIONS']].join(' '));
}

export function watchThroughLoader(
  hooks: Hook[],
  onLoaded: (url: string, exports: unknown) => void,
): void {
  Object.defineProperty(globalThis, Symbol.for(REPORT), { value: onLoaded, configurable: true });
  const source = `
    const files = ${JSON.stringify(hooks.map(({ file }) => `/${file}`))};
    const isWanted = (url) => url.includes('/node_modules/') && files.some((file) => url.endsWith(file));
    export async function load(url, context, next) {
      const loaded = await next(url, context);
      if (loaded.format !== 'module' || !isWanted(url)) return loaded;
      const report = '\\n;import * as tickwork$self from ' + JSON.stringify(url) +
        ';globalThis[Symbol.for("${REPORT}")]?.(import.meta.url, tickwork$self);';
      return { ...loaded, source: Buffer.from(loaded.source).toString() + report };
    }`;
  Module.register(`data:text/javascript,${encodeURIComponent(source)}`);
}
