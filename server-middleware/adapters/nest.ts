/** NestJS gives Express and Fastify nameless handlers, which catch their own errors. */
import { addThrown, currentScope, type Library, patch, watchLibraries } from '../adapter-kit.ts';

interface Explorer {
  applyCallbackToRouter(
    this: Explorer,
    router: unknown,
    route: { methodName: string },
    controller: { name: string },
    ...rest: unknown[]
  ): unknown;
  copyMetadataToCallback(this: Explorer, method: unknown, handler: object): unknown;
}

interface Handler {
  next(this: Handler, error: unknown, ...rest: unknown[]): unknown;
}

export const nestLibrary: Library = {
  package: '@nestjs/core',
  versions: '>=11 <12',
  files: {
    'router/router-explorer.js': nameHandlers,
    'exceptions/exceptions-handler.js': watchErrors,
  },
};

export function watchNest(): void {
  watchLibraries([nestLibrary]);
}

function nameHandlers({ RouterExplorer }: { RouterExplorer: { prototype: Explorer } }): void {
  let name = '';
  patch(RouterExplorer.prototype, 'applyCallbackToRouter', (apply) => {
    return function (router, route, controller, ...rest) {
      name = `${controller.name}.${route.methodName}`;
      return apply.call(this, router, route, controller, ...rest);
    };
  });
  patch(RouterExplorer.prototype, 'copyMetadataToCallback', (copy) => {
    return function (method, handler) {
      Reflect.defineProperty(handler, 'name', { value: name });
      return copy.call(this, method, handler);
    };
  });
}

function watchErrors({ ExceptionsHandler }: { ExceptionsHandler: { prototype: Handler } }): void {
  patch(ExceptionsHandler.prototype, 'next', (next) => {
    return function (error, ...rest) {
      const recording = currentScope()?.recording;
      if (recording) addThrown(recording, error);
      return next.call(this, error, ...rest);
    };
  });
}
