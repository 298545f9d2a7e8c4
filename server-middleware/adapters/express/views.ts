import { currentRequest, observeCall, patch, type Step } from '../../adapter-kit.ts';
import type { App } from './internals.ts';

/** `res.render` goes through the app's `render`, with `res.locals` as `_locals`. */
export function watchViews(app: App): void {
  patch(app, 'render', (render) => {
    return function (...args) {
      const request = currentRequest();
      const at = args.findIndex((arg) => typeof arg === 'function');
      if (!request || at < 1) return render.apply(this, args);

      const [name, options] = args;
      const view = request.view(name, () => dataOf(at === 1 ? {} : options));
      const done = args[at] as Step;
      args[at] = function (this: unknown, ...results: never[]) {
        view.succeed(undefined);
        return request.run(() => done.apply(this, results));
      };
      return observeCall(() => render.apply(this, args), { succeed() {}, fail: view.fail });
    };
  });
}

/** By descriptors, so that no getter runs. */
function dataOf(options: unknown): object {
  const { _locals, ...own } = Object.getOwnPropertyDescriptors(
    options ?? {},
  ) as PropertyDescriptorMap;
  const locals = Object.getOwnPropertyDescriptors(_locals?.value ?? {});
  return Object.defineProperties({}, { ...locals, ...own });
}
