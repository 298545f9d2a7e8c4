/** Each event from a client that has a listener gets a profile, as a job does. */
import { EventEmitter } from 'node:events';
import { active, isPlainPromise, type Library, patch, recordJob } from '../adapter-kit.ts';

/** A socket, or for an event from another server a namespace. */
interface Emitter extends EventEmitter {
  nsp?: { name: string };
  name?: string;
  emitUntyped(this: Emitter, event: string, ...args: unknown[]): boolean;
}

export const socketIoLibrary: Library = {
  package: 'socket.io',
  versions: '>=4 <5',
  files: { 'dist/typed-events.js': watchEvents },
};

function watchEvents({ StrictEventEmitter }: { StrictEventEmitter: { prototype: Emitter } }): void {
  patch(StrictEventEmitter.prototype, 'emitUntyped', (emit) => {
    return function (event, ...args) {
      const listeners = active.recorder ? this.rawListeners(event) : [];
      if (listeners.length === 0) return emit.call(this, event, ...args);

      const values = args.filter((arg) => typeof arg !== 'function');
      const job = {
        id: undefined,
        name: String(event),
        queue: `socket.io ${this.nsp?.name ?? this.name}`,
        data: values.length === 1 ? values[0] : values,
      };
      // `emit` drops the listeners' promises, so they are called here. But with `captureRejections`,
      // only `emit` can route their errors, and the profile then ends before they do.
      const results = (): unknown[] =>
        EventEmitter.captureRejections
          ? [emit.call(this, event, ...args)]
          : listeners.map((listener) => Reflect.apply(listener, this, args));
      recordJob(job, () => Promise.all(results().filter(isPlainPromise).map(leaveUnhandled))).catch(
        () => {},
      );
      return true;
    };
  });
}

/** Waiting for a promise handles its rejection. This one's child reports it to Node instead. */
function leaveUnhandled(promise: Promise<unknown>): Promise<unknown> {
  void promise.then();
  return promise;
}
