import { current } from '../../recording/context.ts';
import { noteWait } from '../../recording/entries/lines.ts';
import { isPlainPromise, watch } from '../../recording/outcome.ts';
import { patch } from '../../recording/patch.ts';
import { monotonic } from '../../recording/time.ts';
import type { Methods } from '../carry.ts';

/** For an ORM with a pool of its own. The method gives a promise of the driver's connection. */
export function timeCheckout(owner: object, name: string): void {
  patch(owner as Methods, name, (method) => {
    return function (...args) {
      const scope = current();
      const askedAt = monotonic();
      const result = method.apply(this, args);
      if (!scope || !isPlainPromise(result)) return result;
      return watch(result, {
        succeed: (connection) => noteWait(connection, scope.recording, askedAt),
        fail() {},
      });
    };
  });
}
