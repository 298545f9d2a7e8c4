/** A driver queues the queries of a connection that is still logging in. That time is a wait. */
import { connectionState } from '../recording/entries/connections.ts';
import { type Methods, patch } from '../runtime/patch.ts';
import { monotonic } from '../runtime/time.ts';

const watched = new WeakSet<object>();

/** The connection can run its first query from now on. */
export function noteLogin(connection: object): void {
  connectionState(connection).freeAt = monotonic();
}

/** For a connection that is given a query before it has emitted `connect`. */
export function waitForLogin(connection: object): void {
  watched.add(connection);
  patch(Object.getPrototypeOf(connection) as Methods, 'emit', noteConnect, 'login');
}

function noteConnect(emit: Methods[string]): Methods[string] {
  return function (...args) {
    if (args[0] === 'connect' && watched.has(this as object)) noteLogin(this as object);
    return emit.apply(this, args);
  };
}
