import { EventEmitter } from 'node:events';
import type { Methods } from './patch.ts';

/** The event emitters that `work` constructs. They lead to classes that a module does not export. */
export function emittersMadeBy(work: () => void): object[] {
  const made: object[] = [];
  const emitter = EventEmitter as unknown as { init: Methods[string] };
  const { init } = emitter;
  emitter.init = function (...args) {
    made.push(this as object);
    return init.apply(this, args);
  };
  try {
    work();
  } finally {
    emitter.init = init;
  }
  return made;
}
