/** Neon's `Client` and `Pool` are subclasses of its own bundled pg. Its queries over HTTP are read in `http/stores/`. */
import {
  bind,
  type Collector,
  currentScope,
  defineCollector,
  patch,
  runUnrecorded,
  unrecorded,
} from '../../kit.ts';
import { watchClient, watchPool } from './pg/index.ts';
import type { ClientClass, Pool } from './pg/internals.ts';

export const neon: Collector = defineCollector({
  package: '@neondatabase/serverless',
  versions: '>=0.9 <2',
  files: { 'index.js': watchClasses },
  esModules: { 'index.mjs': watchClasses },
});

function watchClasses(exports: {
  Client: ClientClass;
  Pool: { prototype: Pool } /** It is also the class of the socket. */;
  neonConfig: { prototype: object };
}): void {
  // What passes over the socket is in the queries.
  runUnrecorded(exports.neonConfig.prototype, 'rawWrite');
  watchClient(Object.getPrototypeOf(exports.Client) as ClientClass);
  watchPool(Object.getPrototypeOf(exports.Pool) as { prototype: Pool });
  // The handshake of the WebSocket is no outgoing call of the app's.
  patch(exports.Client.prototype, 'connect', (connect) => {
    return function (...args) {
      const scope = currentScope();
      const bound = args.map((arg) =>
        typeof arg === 'function' ? bind(scope, arg as () => void) : arg,
      );
      return unrecorded(() => connect.apply(this, bound));
    };
  });
}
