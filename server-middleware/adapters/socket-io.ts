/** Each event from a client that has a listener gets a profile, as a job does. */
import { EventEmitter } from 'node:events';
import {
  active,
  type Adapter,
  defineAdapter,
  observeAppResult,
  patch,
  recordJob,
} from '../adapter-kit.ts';

/** A socket, or for an event from another server a namespace. */
interface Emitter extends EventEmitter {
  nsp?: { name: string };
  name?: string;
  emitUntyped(this: Emitter, event: string, ...args: unknown[]): boolean;
}

export const socketIoAdapter: Adapter = defineAdapter({
  package: 'socket.io',
  versions: '>=4 <5',
  files: { 'dist/typed-events.js': watchEvents },
});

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
      const calls = EventEmitter.captureRejections ? [emit.bind(this, event)] : listeners;
      recordJob(job, () => {
        const endings = calls.map((call) => endOf(call, Reflect.apply(call, this, args)));
        return Promise.all(endings);
      }).catch(() => {});
      return true;
    };
  });
}

/** Settles as a listener's result does. Node still reports a rejection if, and only if, nobody handles it. */
function endOf(listener: object, result: unknown): Promise<unknown> {
  return new Promise((succeed, fail) => void observeAppResult(listener, result, { succeed, fail }));
}
