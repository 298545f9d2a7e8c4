/** Notes the path and the user's line of each layer as it is added. */
import { captureRegistration, type Methods, patch } from '../../adapter-kit.ts';
import { type App, isApp, type Path, type Route, type Router, routerOf } from './internals.ts';
import { noteRegistration } from './layer-roles.ts';
import { noteMountedApp, noteMountPath } from './mounts.ts';

/** For an app's `use` and a router's. The first calls the second, but only it sees a mounted app. */
export function watchUse(owner: { use(...args: unknown[]): unknown }): void {
  patch(owner, 'use', (use) => {
    return function (this: App | Router, ...args) {
      const result = use.apply(this, args);
      const layers = (isApp(this) ? routerOf(this) : (this as Router))?.stack ?? [];
      const hasPath = typeof args.flat(Infinity)[0] !== 'function';
      const handlers = args.slice(hasPath ? 1 : 0).flat(Infinity);
      const registration = isApp(this) ? undefined : captureRegistration();
      for (const [at, layer] of layers.slice(-handlers.length).entries()) {
        const handler = handlers[at];
        noteMountPath(layer, hasPath ? (args[0] as Path) : undefined);
        if (isApp(handler)) noteMountedApp(layer, handler);
        if (registration) noteRegistration(layer, registration);
      }
      return result;
    };
  });
}

/** `app.get` and `router.get` both end in the route's method of the same name. */
export function watchRoutes(prototype: Methods): void {
  const verbs = process.getBuiltinModule('node:http').METHODS.map((verb) => verb.toLowerCase());
  for (const verb of ['all', ...verbs].filter((each) => each in prototype)) {
    patch(prototype, verb, (add) => {
      return function (...args) {
        // Before Express 4.5, a route gets its list only with its first handler.
        const { stack = [] } = this as Partial<Route>;
        const count = stack.length;
        const result = add.apply(this, args);
        const registration = captureRegistration();
        for (const layer of stack.slice(count)) noteRegistration(layer, registration);
        return result;
      };
    });
  }
}
