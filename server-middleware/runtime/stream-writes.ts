import { type Methods, patch } from './patch.ts';

/**
 * Shows `listener` what is written to the streams of a class, after the stream has taken it. The
 * listener must not throw.
 */
export function watchWrites<Stream extends object>(
  prototype: Stream,
  listener: (stream: Stream, chunk: unknown, encoding: unknown) => void,
): void {
  // In HTTP/2, `end` passes its chunk on to `write`.
  const ending: unknown[] = [];
  for (const name of ['write', 'end']) {
    if (typeof Reflect.get(prototype, name) !== 'function') continue;
    patch(prototype as Methods, name, (method) => {
      return function (...args) {
        if (ending.includes(this) || !args[0] || Reflect.get(this as Stream, 'finished') === true) {
          return method.apply(this, args);
        }
        if (name === 'end') ending.push(this);
        try {
          const result = method.apply(this, args);
          listener(this as Stream, args[0], args[1]);
          return result;
        } finally {
          if (name === 'end') ending.pop();
        }
      };
    });
  }
}
