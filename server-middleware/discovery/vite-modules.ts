/** Applies hooks to the modules that Vite's dev server loads. It loads one anew after each edit. */
import { packageRootOf } from '../../profile/package-name.ts';
import { contain } from '../recording/contain.ts';
import { packageNameOf } from '../recording/origins/files.ts';
import { installedRoot } from './commonjs.ts';
import type { Library, ViteHook } from './declaration.ts';
import { checkRange } from './range-notice.ts';

const waiting = new Map<string, { package: string; hook: ViteHook }>();
/** The libraries that have not yet had a module loaded, by name. */
const unchecked = new Map<string, Library>();

export function awaitViteModules(library: Library): void {
  const { package: name, viteModules } = library;
  if (!viteModules) return;
  unchecked.set(name, library);
  for (const [end, hook] of Object.entries(viteModules)) waiting.set(end, { package: name, hook });
}

function checkVersion(name: string, root: string | undefined): void {
  const library = unchecked.get(name);
  if (library && checkRange(library, root)) unchecked.delete(name);
}

/** Returns the exports that the module's importers are to get. */
export function hookViteModule(id: string, exports: object): object {
  const path = id.replace(/\?.*/, '');
  checkVersion(packageNameOf(path) ?? '', packageRootOf(path));
  for (const [end, { package: name, hook }] of waiting) {
    if (!path.endsWith(end)) continue;
    // A virtual module is in no folder, and Vite may leave the package's own files to Node.
    if (unchecked.has(name)) checkVersion(name, installedRoot(name));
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
