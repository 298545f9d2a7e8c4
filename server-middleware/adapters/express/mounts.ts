/** Where routers and apps are mounted. Express keeps that only as a matcher, up to version 5.2. */
import { type App, isApp, type Layer, type Path, type Request } from './internals.ts';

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

/** `path` is undefined for a `use` that was given none. */
export function noteMountPath(layer: Layer, path: Path | undefined): void {
  mounts.paths.set(layer, path === undefined ? [''] : trimmed(path));
}

function declaredPaths(layer: Layer): string[] | undefined {
  if (isAtRoot(layer)) return [''];
  if (layer.rawPath !== undefined) return trimmed(layer.rawPath);
  return layer.regexp && fromRegExp(layer.regexp, layer.keys ?? []);
}

function trimmed(path: Path): string[] {
  return pathsOf(path).map((text) => text.replace(/\/$/, ''));
}

/** Whether a layer was added with no path, so that every request passes it. */
export function isAtRoot(layer: Layer): boolean {
  return layer.slash === true || layer.regexp?.fast_slash === true;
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
