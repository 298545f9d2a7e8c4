/**
 * Nest gives Express and Fastify functions of its own, which catch the app's errors. Those get no
 * bars. This adapter draws one for each middleware, guard, interceptor, pipe and controller method.
 */
import {
  type Adapter,
  currentRequest,
  defineAdapter,
  hookIfImported,
  type Label,
  type Methods,
  patch,
  registerWithLabel,
} from '../../adapter-kit.ts';
import { labelHandler } from './labels.ts';
import { watchGuards, watchInterceptors, watchMiddleware, watchPipes } from './steps.ts';

type Classes = Record<string, { prototype: Methods }>;

interface Route {
  targetCallback: object;
  instanceWrapper?: Controller;
}

interface Controller {
  instance: object;
}

const HOOKS: Adapter['files'] = {
  'router/router-explorer.js': hookClass('RouterExplorer', watchRoutes),
  'exceptions/exceptions-handler.js': hookClass('ExceptionsHandler', watchErrors),
  'middleware/middleware-module.js': hookClass('MiddlewareModule', watchMiddleware),
  'guards/guards-consumer.js': hookClass('GuardsConsumer', watchGuards),
  'interceptors/interceptors-consumer.js': hookClass('InterceptorsConsumer', watchInterceptors),
  'pipes/pipes-consumer.js': hookClass('PipesConsumer', watchPipes),
};

export const nestAdapter: Adapter = defineAdapter({
  package: '@nestjs/core',
  versions: '>=7 <13',
  // The same files are ES modules from version 12.
  files: HOOKS,
  esModules: HOOKS,
  esEntry: 'index.js',
});

/** Nest adds its routes when the app begins to listen, so it must be hooked before that. */
export function hookNestNow(): void {
  // Nest loads `reflect-metadata`. This spares most other apps the search.
  if ('getMetadata' in Reflect) hookIfImported(nestAdapter.package);
}

function hookClass(name: string, watch: (prototype: Methods) => void): (exports: Classes) => void {
  return (exports) => watch(exports[name]?.prototype ?? {});
}

function watchRoutes(prototype: Methods): void {
  patch(prototype, 'applyCallbackToRouter', (apply) => {
    return function (...args) {
      const [, route, controller] = args as [unknown, Route, Controller];
      return registerRoute(route, controller, () => apply.apply(this, args));
    };
  });
  // Version 12 may sort the routes first, and add them afterwards.
  if (!('registerResolvedRoute' in prototype)) return;
  patch(prototype, 'registerResolvedRoute', (register) => {
    return function (...args) {
      const [, route] = args as [unknown, Route];
      return registerRoute(route, route.instanceWrapper, () => register.apply(this, args));
    };
  });
}

function registerRoute(
  route: Route,
  controller: Controller | undefined,
  add: () => unknown,
): unknown {
  const label = (): Label => ({
    ...labelHandler(controller?.instance ?? {}, route.targetCallback),
    hasOwnBars: true,
  });
  return registerWithLabel(label, add);
}

function watchErrors(prototype: Methods): void {
  patch(prototype, 'next', (next) => {
    return function (...args) {
      currentRequest()?.error(args[0]);
      return next.apply(this, args);
    };
  });
}
