import type { Route as TableRow } from '../../../profile/profile.ts';
import { routeRow, RouteTable } from '../../adapter-kit.ts';
import { type App, type Layer, type Route, type Router, routerOf } from './internals.ts';
import { isMount, labelOf } from './layer-roles.ts';
import { mountedApp, mountPaths, mountsRevision, pathsOf } from './mounts.ts';

const MAX_ROUTERS = 10_000;
const MAX_DEPTH = 20;

/** The routers that a table was made from, and how many layers each had. */
type Sizes = [Router, number][];

const tables = new WeakMap<App, RouteTable>();

/** The table is read again when the app has added a route. */
export function routeTable(app: App): RouteTable {
  if (!tables.has(app)) tables.set(app, newTable(app));
  return tables.get(app) as RouteTable;
}

function newTable(app: App): RouteTable {
  let sizes: Sizes = [];
  let revision = -1;
  const readRows = (): TableRow[] => {
    revision = mountsRevision();
    return rowsOf(routerOf(app), '', (sizes = []), 0);
  };
  const isCurrent = (): boolean =>
    revision === mountsRevision() && sizes.every(([router, size]) => router.stack.length === size);
  return new RouteTable(readRows, isCurrent);
}

export function joinPaths(mount: string, path: string): string {
  return mount && path === '/' ? mount : mount + path;
}

/** The layers of a route that answer a method, error handlers aside. The last is its handler. */
export function stepsOf(route: Route, method: string | undefined): Layer[] {
  return route.stack.filter(
    (layer) => layer.handle.length < 4 && (layer.method ?? method) === method,
  );
}

function rowsOf(
  router: Router | undefined,
  mount: string,
  sizes: Sizes,
  depth: number,
): TableRow[] {
  if (!router || depth > MAX_DEPTH || sizes.length > MAX_ROUTERS) return [];
  sizes.push([router, router.stack.length]);
  return router.stack.flatMap((layer) => {
    if (layer.route) return rowsOfRoute(layer.route, mount);
    if (!isMount(layer)) return [];
    const app = mountedApp(layer);
    const inner = app ? routerOf(app) : layer.handle.stack && (layer.handle as Router);
    return mountPaths(layer).flatMap((path) => rowsOf(inner, mount + path, sizes, depth + 1));
  });
}

function rowsOfRoute(route: Route, mount: string): TableRow[] {
  const named = [...new Set(route.stack.map((layer) => layer.method))].filter(Boolean);
  // `app.all` adds the handler once for each method that Node knows.
  const isAll = named.length === 0 || named.length > 20;
  return pathsOf(route.path).flatMap((path) =>
    (isAll ? [named[0]] : named).flatMap((method) => {
      const steps = stepsOf(route, method).map(labelOf);
      // Nest adds its middleware as routes too.
      if (steps.every(({ hasOwnBars, place }) => hasOwnBars && !place)) return [];
      const verb = isAll ? 'ALL' : (method ?? '').toUpperCase();
      return routeRow(verb, joinPaths(mount, path), steps);
    }),
  );
}
