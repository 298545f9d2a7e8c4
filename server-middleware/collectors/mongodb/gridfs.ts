/** A GridFS stream sends its commands from its own callbacks. They belong to the line that opened it. */
import {
  currentScope,
  markedScope,
  type Methods,
  methodsLike,
  patch,
  patchInstance,
  runInScope,
  type Scope,
} from '../../kit.ts';

/** Before version 6.2, an upload stream has the last two in place of Node's own ways to write. */
const STREAM_METHODS = ['_read', '_write', '_final', 'write', 'end'];

export function watchBuckets({ GridFSBucket }: { GridFSBucket: { prototype: Methods } }): void {
  for (const name of methodsLike(GridFSBucket.prototype, /^open\w+Stream/)) {
    patch(GridFSBucket.prototype, name, (open) => {
      return function (...args) {
        const [scope, marked] = [currentScope(), markedScope()];
        if (!marked) return open.apply(this, args);
        // One command for each chunk is how a file is stored, and no loop of the app's.
        const inner = { ...marked, isDeliberate: true };
        const stream = runInScope(inner, open, this, args) as Methods;
        keepScope(stream, inner, scope);
        return stream;
      };
    });
  }
}

function keepScope(stream: Methods, inner: Scope, scope: Scope | undefined): void {
  const own: Methods = Object.getPrototypeOf(stream) as Methods;
  for (const name of STREAM_METHODS.filter((each) => Object.hasOwn(own, each))) {
    patchInstance(stream, name, (method) => {
      return function (...args) {
        const done = args.at(-1);
        if (typeof done !== 'function') return runInScope(inner, method, this, args);
        // The callback goes on to run the app's listeners.
        const after = (...results: unknown[]): unknown => runInScope(scope, () => done(...results));
        return runInScope(inner, method, this, args.with(-1, after));
      };
    });
  }
}
