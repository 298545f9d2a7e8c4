import { observeCall } from '../../recording/outcome.ts';
import { type Methods, ownerOf, patch } from '../../runtime/patch.ts';
import { currentRequest } from '../recorded-request.ts';

/** For a `render(name, data)` that a plugin may have put on a framework's reply or context. */
export function watchRender(instance: object, name: string): void {
  const owner = ownerOf(instance as Methods, name);
  if (typeof Object.getOwnPropertyDescriptor(owner, name)?.value !== 'function') return;
  patch(owner, name, (render) => {
    return function (...args) {
      const request = currentRequest();
      if (!request) return render.apply(this, args);
      return observeCall(
        () => render.apply(this, args),
        request.view(args[0], () => args[1] ?? {}),
      );
    };
  });
}
