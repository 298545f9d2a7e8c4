import {
  type Collector,
  defineCollector,
  markCalls,
  markedScope,
  patch,
  runAsStackRoot,
  type Scope,
} from '../../kit.ts';

interface Dispatcher {
  dispatch(this: Dispatcher, options: unknown, handler: object): unknown;
}

/** The `fetch` collector records its requests. This keeps them with the right profile and line. */
export const undici: Collector = defineCollector({
  package: 'undici',
  versions: '>=5.28 <9',
  files: {
    'lib/dispatcher-base.js': watchDispatchers,
    'lib/dispatcher/dispatcher-base.js': watchDispatchers,
    'index.js': (exports: object) => markCalls(exports, /^fetch$/),
  },
});

const issuers = new WeakMap<object, Scope | undefined>();

/** A full pool queues a request, and dispatches it again when another request's has ended. */
function watchDispatchers({ prototype }: { prototype: Dispatcher }): void {
  patch(prototype, 'dispatch', (dispatch) => {
    return function (...args) {
      const handler = args[1];
      if (typeof handler !== 'object' || handler === null) return dispatch.apply(this, args);
      if (!issuers.has(handler)) issuers.set(handler, markedScope());
      return runAsStackRoot(issuers.get(handler), dispatch, this, args);
    };
  });
}
