/** Bluebird runs all callbacks of a turn from one queue, in the context of whichever was queued first. */
import {
  bind,
  type Collector,
  type Copy,
  currentScope,
  defineCollector,
  type Methods,
  ownerOf,
  patch,
  patchInstance,
} from '../kit.ts';

export const bluebird: Collector = defineCollector({
  package: 'bluebird',
  versions: '>=3.5 <4',
  files: { 'js/release/util.js': bindCallbacks, 'js/release/bluebird.js': bindCoroutines },
});

/** Every function that is given to `then`, `map`, `reduce` or `join` passes here. */
function bindCallbacks(util: Methods): void {
  if (!util['contextBind']) return;
  patch(util, 'contextBind', (contextBind) => {
    return function (...args) {
      const callback = contextBind.apply(this, args);
      return typeof callback === 'function'
        ? bind(currentScope(), callback as () => unknown)
        : callback;
    };
  });
}

/** Version 3.5, which Mongoose 5 brings along, has no such place. Its callbacks all begin with this method. */
function bindHandlers(prototype: Methods): void {
  patch(prototype, '_then', (then) => {
    return function (...args) {
      const scope = currentScope();
      for (const at of [0, 1]) {
        if (typeof args[at] === 'function') args[at] = bind(scope, args[at] as () => unknown);
      }
      return then.apply(this, args);
    };
  });
}

/** A coroutine has no callback. Two of its methods are told of the promise that it has yielded. */
function bindCoroutines(
  {
    prototype,
    _async: queue,
  }: {
    prototype: Methods;
    _async: Methods;
  },
  { version }: Copy,
): void {
  if (version.startsWith('3.5.')) bindHandlers(prototype);
  const bound = new WeakSet<object>();
  const isCoroutine = (given: unknown): given is Methods => '_generator' in Object(given);
  patch(prototype, '_proxy', (proxy) => {
    return function (...args) {
      const [listener] = args;
      if (isCoroutine(listener) && !bound.has(listener)) {
        bound.add(listener);
        for (const name of ['_promiseFulfilled', '_promiseRejected']) {
          patchInstance(listener, name, (method) => bind(currentScope(), method));
        }
      }
      return proxy.apply(this, args);
    };
  });
  // For a promise that has settled already, the method goes straight to the queue.
  patch(ownerOf(queue, 'invoke'), 'invoke', (invoke) => {
    return function (...args) {
      if (isCoroutine(args[1])) args[0] = bind(currentScope(), args[0] as () => unknown);
      return invoke.apply(this, args);
    };
  });
}
