/** Applies hooks to the modules that Vite's dev server loads. It loads one anew after each edit. */
import { contain } from '../recording/contain.ts';
import type { Library, ViteHook } from './declaration.ts';

const waiting = new Map<string, { package: string; hook: ViteHook }>();

export function awaitViteModules({ package: name, viteModules = {} }: Library): void {
  for (const [end, hook] of Object.entries(viteModules)) waiting.set(end, { package: name, hook });
}

/** Returns the exports that the module's importers are to get. */
export function hookViteModule(id: string, exports: object): object {
  const path = id.replace(/\?.*/, '');
  for (const [end, { package: name, hook }] of waiting) {
    if (!path.endsWith(end)) continue;
    const replacements = contain(`Part of ${name}`, () => hook(exports as never));
    return replacements ? withExports(exports, replacements) : exports;
  }
  return exports;
}

/** A module cannot be changed, so this gives a stand-in. Its other exports stay live. */
export function withExports(exports: object, replacements: object): object {
  const standIn = Object.create(null, { [Symbol.toStringTag]: { value: 'Module' } }) as object;
  for (const name of new Set([...Object.keys(exports), ...Object.keys(replacements)])) {
    const source = Object.hasOwn(replacements, name) ? replacements : exports;
    Object.defineProperty(standIn, name, {
      enumerable: true,
      get: () => Reflect.get(source, name),
    });
  }
  return standIn;
}
