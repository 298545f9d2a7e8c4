import {
  beginView,
  bindCallback,
  type Callback,
  currentScope,
  patch,
  reportThrow,
} from '../../adapter-kit.ts';
import type { App } from './internals.ts';

/** `res.render` goes through the app's `render`, with `res.locals` as `_locals`. */
export function watchViews(app: App): void {
  patch(app, 'render', (render) => {
    return function (...args) {
      const scope = currentScope();
      const at = args.findIndex((arg) => typeof arg === 'function');
      if (!scope || at < 1) return render.apply(this, args);

      const [name, options] = args;
      const view = beginView(scope, name, () => dataOf(at === 1 ? {} : options));
      args[at] = bindCallback(scope, view, args[at] as Callback);
      return reportThrow(view, () => render.apply(this, args));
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
