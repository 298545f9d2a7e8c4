/** Where routers and apps are mounted. Express keeps that only as a matcher, up to version 5.2. */
import { patch } from '../../adapter-kit.ts';
import {
  type App,
  isApp,
  type Layer,
  type Path,
  type Request,
  type Router,
  routerOf,
} from './internals.ts';

const mounts = {
  paths: new WeakMap<Layer, string[]>(),
  apps: new WeakMap<Layer, App>(),
  /** Goes up whenever something is learned, so that route tables are made again. */
  revision: 0,
};

/** Stands for a mount that no request has passed yet. */
const UNKNOWN = '/…';

export function mountsRevision(): number {
  return mounts.revision;
}

export function mountedApp(layer: Layer): App | undefined {
  return isApp(layer.handle) ? layer.handle : mounts.apps.get(layer);
}

export function noteMountedApp(layer: Layer, app: App): void {
  if (mounts.apps.has(layer)) return;
  mounts.apps.set(layer, app);
  mounts.revision++;
}

export function pathsOf(path: Path): string[] {
  return Array.isArray(path) ? path.flatMap(pathsOf) : [String(path)];
}

export function mountPaths(layer: Layer): string[] {
  let paths = mounts.paths.get(layer);
  if (!paths) {
    paths = declaredPaths(layer);
    if (paths) mounts.paths.set(layer, paths);
  }
  return paths ?? [UNKNOWN];
}

/** The pattern by which this request came through a mount. `matched` is that part of its path. */
export function mountPattern(layer: Layer, matched: string, req: Request): string {
  const paths = mountPaths(layer);
  if (paths.length === 1 && paths[0] !== UNKNOWN) return paths[0] ?? '';

  const names = new Map(Object.entries(req.params ?? {}).map(([name, value]) => [value, name]));
  const pattern = matched.replace(/[^/]+/g, (segment) => {
    const name = names.get(segment) ?? names.get(decodeURI(segment));
    return name ? `:${name}` : segment;
  });
  if (paths[0] === UNKNOWN) {
    mounts.paths.set(layer, [pattern]);
    mounts.revision++;
  }
  return pattern;
}

/** From now on, remembers the path and the app of each `use`. */
export function watchUse(owner: { use(...args: unknown[]): unknown }): void {
  patch(owner, 'use', (use) => {
    return function (this: App | Router, ...args) {
      const stackOf = (): Layer[] => (isApp(this) ? routerOf(this) : (this as Router))?.stack ?? [];
      const result = use.apply(this, args);
      const [first] = args.flat(Infinity);
      const handlers = (typeof first === 'function' ? args : args.slice(1)).flat(Infinity);
      for (const [at, layer] of stackOf().slice(-handlers.length).entries()) {
        const handler = handlers[at];
        mounts.paths.set(layer, typeof first === 'function' ? [''] : trimmed(args[0] as Path));
        if (isApp(handler)) mounts.apps.set(layer, handler);
      }
      return result;
    };
  });
}

function declaredPaths(layer: Layer): string[] | undefined {
  if (layer.slash || layer.regexp?.fast_slash) return [''];
  if (layer.rawPath !== undefined) return trimmed(layer.rawPath);
  return layer.regexp && fromRegExp(layer.regexp, layer.keys ?? []);
}

function trimmed(path: Path): string[] {
  return pathsOf(path).map((text) => text.replace(/\/$/, ''));
}

/** Undoes what Express 4's `path-to-regexp` did. */
function fromRegExp(regexp: RegExp, keys: NonNullable<Layer['keys']>): string[] {
  const ending = '\\/?(?=\\/|$)';
  if (!regexp.source.endsWith(ending)) return [String(regexp)];
  let key = 0;
  return regexp.source
    .slice(1, -ending.length)
    .split(`${ending}|^`)
    .map((source) =>
      source
        .replace(/\(\?:\\\/\(\[\^\\?\/\]\+\?\)\)|\(\?:\(\[\^\\?\/\]\+\?\)\)|\(\.\*\)/g, (group) => {
          const name = keys[key++]?.name;
          return group === '(.*)' ? '*' : `${group.startsWith('(?:\\/') ? '/' : ''}:${name}`;
        })
        .replace(/\\(.)/g, '$1'),
    );
}
