/**
 * A subscriber's messages come in the context of whichever request opened its socket. They are a
 * request's only while it is running, and only if nobody else has subscribed on that connection.
 */
import { currentScope, runAsStackRoot, type Scope } from '../recording/context.ts';
import { type Methods, patch } from '../runtime/patch.ts';

const subscribers = new WeakMap<object, Scope | undefined>();

/** The running code has subscribed to something on this connection. */
export function noteSubscriber(connection: object): void {
  const scope = currentScope();
  const isAlone =
    !subscribers.has(connection) || subscribers.get(connection)?.recording === scope?.recording;
  subscribers.set(connection, isAlone && scope ? { ...scope, mark: undefined } : undefined);
}

/** For the method of a connection that calls the app's listeners. `emit` does so for some `events`. */
export function deliverMessages(owner: object, name: string, events?: RegExp): void {
  patch(owner as Methods, name, (deliver) => {
    return function (...args) {
      const isMessage = !events || (typeof args[0] === 'string' && events.test(args[0]));
      if (!isMessage) return deliver.apply(this, args);
      const scope = subscribers.get(this as object);
      const isRunning = scope?.recording.endedAt === undefined;
      return runAsStackRoot(isRunning ? scope : undefined, deliver, this, args);
    };
  });
}
