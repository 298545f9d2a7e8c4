import { contain } from '../../recording/contain.ts';
import { runAsStackRoot, currentScope, type Scope } from '../../recording/context.ts';
import { callerIn } from '../../recording/origins/call-site.ts';
import { patch } from '../../runtime/patch.ts';
import { carryCaller } from '../carry.ts';
import type { Collector } from '../collector.ts';

interface Dispatcher {
  dispatch(this: Dispatcher, options: unknown, handler: object): unknown;
}

/** The `fetch` collector records its requests. This keeps them with the right profile and line. */
export const undici: Collector = {
  name: 'undici',
  hooks: [
    { package: 'undici', file: 'lib/dispatcher-base.js', apply: watchDispatchers },
    { package: 'undici', file: 'lib/dispatcher/dispatcher-base.js', apply: watchDispatchers },
    {
      package: 'undici',
      file: 'index.js',
      apply: (exports: object) => carryCaller(exports, /^fetch$/),
    },
  ],
};

const issuers = new WeakMap<object, Scope | undefined>();

/** A full pool queues a request, and dispatches it again when another request's has ended. */
function watchDispatchers({ prototype }: { prototype: Dispatcher }): void {
  patch(prototype, 'dispatch', (dispatch) => {
    return function (options, handler) {
      if (typeof handler !== 'object' || handler === null)
        return dispatch.call(this, options, handler);
      if (!issuers.has(handler)) {
        const scope = currentScope();
        issuers.set(
          handler,
          scope && { ...scope, caller: contain('An HTTP call', () => callerIn(scope)) },
        );
      }
      return runAsStackRoot(issuers.get(handler), () => dispatch.call(this, options, handler));
    };
  });
}
