import { fieldOf, type Recording, RecordingState } from '../../adapter-kit.ts';
import type { App, Layer, Request } from './internals.ts';
import { noteMountedApp } from './mounts.ts';
import { routeTable } from './routes.ts';
import { watchViews } from './views.ts';

/** Where in the tree of routers a request is. */
export interface Place {
  app: App | undefined;
  /** The mounts that it came through, as patterns and as its own path has them. */
  pattern: string;
  baseUrl: string;
  /** The innermost mount. */
  layer: Layer | undefined;
}

const places = new RecordingState<Place>();

/** `layer` is the one about to run. With none, the recording begins here, under any mounts. */
export function placeOf(recording: Recording, req: Request, layer?: Layer): Place {
  const app = fieldOf(req, 'app');
  const baseUrl = fieldOf(req, 'baseUrl') ?? '';
  const mounts = layer ? '' : baseUrl;
  const place =
    places.get(recording) ??
    places.set(recording, { app: undefined, pattern: mounts, baseUrl: mounts, layer: undefined });
  if (!baseUrl.startsWith(place.baseUrl)) Object.assign(place, { pattern: '', baseUrl: '' });
  if (!app || app === place.app) return place;

  if (place.layer?.handle.name === 'mounted_app') noteMountedApp(place.layer, app);
  if (!place.app) {
    let root = app;
    while (root.parent) root = root.parent;
    recording.defer(noteRoutes.bind(undefined, recording, root));
  }
  place.app = app;
  watchViews(app);
  return place;
}

function noteRoutes(recording: Recording, app: App): void {
  recording.contents.routes = routeTable(app);
}
