/** Times the steps of Nest's pipeline. Nest gets stand-ins for them, so the app's objects stay as they are. */
import {
  currentRequest,
  type Methods,
  noteWrapper,
  patch,
  type Role,
  type Step,
} from '../../adapter-kit.ts';
import { labelHandler, labelProvider } from './labels.ts';

/** By the class of a provider, since a request-scoped one has an instance for each request. */
const roles = new WeakMap<object, Role>();

export function watchMiddleware(prototype: Methods): void {
  patch(prototype, 'createProxy', (create) => {
    return async function (...args) {
      const proxy = (await create.apply(this, args)) as Step;
      const timedProxy: Step = function (req, res, next) {
        const request = currentRequest();
        if (!request) return Reflect.apply(proxy, this, [req, res, next]) as unknown;
        return request.callbackStep(
          roleOf(args[0] as object, 'use'),
          proxy,
          this,
          [req, res, next],
          2,
        );
      };
      // An older Nest gives this very function to the router, whose adapter must see that it is Nest's.
      noteWrapper(timedProxy, proxy);
      return timedProxy;
    };
  });
}

export function watchGuards(prototype: Methods): void {
  patch(prototype, 'tryActivate', (tryActivate) => {
    return function (guards, ...rest) {
      return tryActivate.call(this, timedAll(guards, 'canActivate'), ...rest);
    };
  });
}

export function watchPipes(prototype: Methods): void {
  patch(prototype, 'applyPipes', (applyPipes) => {
    return function (value, metadata, pipes) {
      return applyPipes.call(this, value, metadata, timedAll(pipes, 'transform'));
    };
  });
}

/** Every request passes here, also with no interceptors. `next` runs the pipes and the controller's method. */
export function watchInterceptors(prototype: Methods): void {
  patch(prototype, 'intercept', (intercept) => {
    return function (...args) {
      const [interceptors, , controller, method, next, type = 'http'] = args;
      const outer = currentRequest();
      if (!outer || type !== 'http') return intercept.apply(this, args);
      const role: Role = {
        ...labelHandler(controller as object, method as object),
        kind: 'handler',
      };
      args[0] = timedAll(interceptors, 'intercept');
      args[4] = () => (currentRequest() ?? outer).callbackStep(role, next as Step, undefined, []);
      return intercept.apply(this, args);
    };
  });
}

function timedAll(providers: unknown, name: string): unknown {
  if (!Array.isArray(providers) || !currentRequest()) return providers;
  return providers.map((provider: Methods) => ({
    [name](...args: unknown[]): unknown {
      const request = currentRequest();
      const run = (): unknown => Reflect.apply(provider[name] as Step, provider, args);
      if (!request) return run();
      const role = roleOf(provider, name);
      // An interceptor returns an observable at once, and goes on to work on the handler's result.
      return name === 'intercept' ? request.beginStep(role).run(run) : request.step(role, run);
    },
  }));
}

function roleOf(provider: object, methodName: string): Role {
  const key = provider.constructor === Object ? provider : provider.constructor;
  let role = roles.get(key);
  if (!role)
    roles.set(key, (role = { ...labelProvider(provider, methodName), kind: 'middleware' }));
  return role;
}
