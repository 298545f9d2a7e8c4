import { currentScope } from '../../recording/context.ts';
import { isPlainPromise, observePromise } from '../../recording/outcome.ts';
import { type Methods, patch } from '../../runtime/patch.ts';
import { Checkout } from '../sql/pooled.ts';

/** For an ORM with a pool of its own. The method gives a promise of the driver's connection. */
export function timeCheckout(owner: object, name: string): void {
  patch(owner as Methods, name, (method) => {
    return function (...args) {
      const scope = currentScope();
      const checkout = scope && new Checkout(scope);
      const result = method.apply(this, args);
      return checkout && isPlainPromise(result) ? observePromise(result, checkout) : result;
    };
  });
}
