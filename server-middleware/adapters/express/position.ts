import { fieldOf, type RecordedRequest, RequestState } from '../../adapter-kit.ts';
import type { App, Layer, Request } from './internals.ts';
import { leadsToApp } from './layer-roles.ts';
import { noteMountedApp } from './mounts.ts';
import { routeTable } from './routes.ts';
import { watchViews } from './views.ts';

/** Where in the tree of routers a request is. */
export interface Position {
  app: App | undefined;
  /** The patterns of the mounts that it came through, joined. */
  pattern: string;
  /** The part of its path that those mounts matched. */
  baseUrl: string;
  /** The innermost mount. */
  layer: Layer | undefined;
}

const positions = new RequestState<Position>();

/** `layer` is the one about to run. With none, the recording begins here, under any mounts. */
export function positionOf(request: RecordedRequest, req: Request, layer?: Layer): Position {
  const app = fieldOf(req, 'app');
  const baseUrl = fieldOf(req, 'baseUrl') ?? '';
  const mounts = layer ? '' : baseUrl;
  const position =
    positions.get(request) ??
    positions.set(request, {
      app: undefined,
      pattern: mounts,
      baseUrl: mounts,
      layer: undefined,
    });
  if (!baseUrl.startsWith(position.baseUrl)) Object.assign(position, { pattern: '', baseUrl: '' });
  if (!app || app === position.app) return position;

  if (position.layer && leadsToApp(position.layer)) noteMountedApp(position.layer, app);
  if (!position.app) {
    let root = app;
    while (root.parent) root = root.parent;
    request.routes(routeTable(root));
  }
  position.app = app;
  watchViews(app);
  return position;
}
