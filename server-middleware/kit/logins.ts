/** A driver queues the queries of a connection that is still logging in. That time is a wait. */
import { connectionState } from '../recording/entries/connections.ts';
import { type Methods, patchInstance } from '../runtime/patch.ts';
import { monotonic } from '../runtime/time.ts';

const watched = new WeakSet<object>();

/** The connection can run its first query from now on. */
export function noteLogin(connection: object): void {
  connectionState(connection).freeAt = monotonic();
}

/** For a connection that is given a query before it has emitted `connect`. */
export function waitForLogin(connection: object): void {
  if (watched.has(connection)) return;
  watched.add(connection);
  patchInstance(connection as Methods, 'emit', (emit) => {
    return function (...args) {
      if (args[0] === 'connect') noteLogin(connection);
      return emit.apply(this, args);
    };
  });
}
