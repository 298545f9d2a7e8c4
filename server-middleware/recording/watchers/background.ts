/**
 * A library that flushes or prunes now and then starts its timer inside whichever request first
 * needs it, and the timer inherits that request's context. Such a timer is told by its `unref`:
 * nobody waits for it.
 */
import { currentScope, runInScope } from '../context.ts';
import { patch } from '../../runtime/patch.ts';
import { realTimers } from '../../runtime/time.ts';

interface Timeout {
  _onTimeout: ((...args: unknown[]) => void) | null;
  unref(this: Timeout): Timeout;
}

export function watchBackgroundTimers(): void {
  const sample = realTimers.setInterval(() => {}, 1000);
  realTimers.clearInterval(sample);
  const marked = new WeakSet<Timeout>();

  patch(Object.getPrototypeOf(sample) as Timeout, 'unref', (unref) => {
    return function () {
      const callback = this._onTimeout;
      if (typeof callback === 'function' && currentScope() && !marked.has(this)) {
        marked.add(this);
        Reflect.set(this, '_onTimeout', inBackground(callback));
      }
      return unref.call(this);
    };
  });
}

function inBackground(callback: (...args: unknown[]) => void): typeof callback {
  return function (this: unknown, ...args) {
    const scope = currentScope();
    if (!scope) return callback.apply(this, args);
    return runInScope({ ...scope, isBackground: true }, callback, this, args);
  };
}
