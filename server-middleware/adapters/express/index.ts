import {
  type Adapter,
  contain,
  defineAdapter,
  fieldOf,
  type Methods,
  requestOf,
} from '../../adapter-kit.ts';
import { type App, isApp, type Layer, type Request, routerOf } from './internals.ts';
import { watchLayers } from './layers.ts';
import { positionOf } from './position.ts';
import { watchRoutes, watchUse } from './registrations.ts';

interface Express {
  application: App;
  Router: App & { prototype: Partial<App> };
  Route: { prototype: Methods };
}

const adopted = new WeakSet<App>();

const layers = ({ prototype }: { prototype: Layer }): void => watchLayers(prototype);

export const expressAdapter: Adapter = defineAdapter({
  package: 'express',
  versions: '>=4.6 <6',
  files: {
    'lib/router/layer.js': layers,
    'lib/express.js': watchExpress,
  },
  dependencies: { router: { files: { 'lib/layer.js': layers } } },
});

function watchExpress({ application, Router, Route }: Express): void {
  watchUse(application);
  // In Express 4 the routers inherit from the function itself.
  watchUse(Router.prototype.use ? (Router.prototype as App) : Router);
  watchRoutes(Route.prototype);
}

/** Hooks the Express that is serving a request, even when it was bundled into the app. */
export function adoptExpress(req: Request): void {
  const app = fieldOf(req, 'app');
  if (!isApp(app)) return;
  adopt(app);
  const request = requestOf(req);
  if (request) positionOf(request, req);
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
