import { contain, exchangeOf, fieldOf, type Library, watchLibraries } from '../../adapter-kit.ts';
import { type App, isApp, type Layer, type Request, routerOf } from './internals.ts';
import { watchLayers } from './layers.ts';
import { watchUse } from './mounts.ts';
import { placeOf } from './place.ts';

const adopted = new WeakSet<App>();

const layers = ({ prototype }: { prototype: Layer }): void => watchLayers(prototype);

export const expressLibrary: Library = {
  package: 'express',
  versions: '>=4 <6',
  files: {
    'lib/router/layer.js': layers,
    'lib/express.js'({
      application,
      Router,
    }: {
      application: App;
      Router: { prototype: Partial<App> };
    }) {
      watchUse(application);
      if (Router.prototype.use) watchUse(Router.prototype as App);
    },
  },
  dependencies: { router: { files: { 'lib/layer.js': layers } } },
};

/** Hooks Express as it is loaded, which is in time to see where routers are mounted. */
export function watchExpress(): void {
  watchLibraries([expressLibrary]);
}

/** Hooks the Express that is serving a request, even when it was bundled into the app. */
export function adoptExpress(req: Request): void {
  const app = fieldOf(req, 'app');
  if (!isApp(app)) return;
  adopt(app);
  const recording = exchangeOf(req)?.scope.recording;
  if (recording) placeOf(recording, req);
}

export function adoptExpressServer(listeners: unknown[]): void {
  for (const listener of listeners) if (isApp(listener)) adopt(listener);
}

function adopt(app: App): void {
  if (adopted.has(app)) return;
  adopted.add(app);
  contain("Express's middleware", () => {
    const layer = routerOf(app)?.stack[0];
    if (layer) watchLayers(Object.getPrototypeOf(layer) as Layer);
  });
}
