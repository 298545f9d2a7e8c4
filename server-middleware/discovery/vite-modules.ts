/** Applies hooks to the modules that Vite's dev server loads. It loads one anew after each edit. */
import { packageRootOf } from '../../profile/origins/package-name.ts';
import { packageNameOf } from '../recording/origins/files.ts';
import { existsSync } from '../runtime/fs.ts';
import { installedRoot } from './commonjs.ts';
import type { Copy, Library, ViteHook } from './declaration.ts';
import { checkRange } from './ranges.ts';
import { failureOf, noteDiscovery, readManifest } from './registry.ts';

const waiting = new Map<string, { library: Library; hook: ViteHook }>();
/** The libraries that have not yet had a module loaded, by name. */
const unchecked = new Map<string, Library>();
const unhooked = new Map<Library, Copy>();

export function awaitViteModules(library: Library): void {
  const { package: name, viteModules } = library;
  if (!viteModules) return;
  unchecked.set(name, library);
  for (const [end, hook] of Object.entries(viteModules)) waiting.set(end, { library, hook });
}

function checkVersion(name: string, root: string | undefined): void {
  const library = unchecked.get(name);
  if (!library || !checkRange(library, root)) return;
  unchecked.delete(name);
  // A hook on a virtual module, or on a file of the app's, does not depend on the package's files.
  const files = Object.keys(library.viteModules ?? {}).filter((end) => end.startsWith(`/${name}/`));
  if (files.length === 0 || files.some((end) => existsSync(root + end.slice(name.length + 1))))
    return;
  noteUnhooked(library, root);
}

function noteUnhooked(library: Library, root = '', failure?: string): void {
  unhooked.set(library, { root, version: readManifest(root)?.version ?? 'unknown', failure });
  noteDiscovery();
}

/** A framework that Vite has loaded, if a hook has failed or it has none of the files that are hooked. */
export function unhookedViteCopy(library: Library): Copy | undefined {
  return unhooked.get(library);
}

/** Returns the exports that the module's importers are to get. */
export function hookViteModule(id: string, exports: object): object {
  const path = id.replace(/\?.*/, '');
  checkVersion(packageNameOf(path) ?? '', packageRootOf(path));
  for (const [end, { library, hook }] of waiting) {
    if (!path.endsWith(end)) continue;
    const name = library.package;
    // A virtual module is in no folder, and Vite may leave the package's own files to Node.
    if (unchecked.has(name)) checkVersion(name, installedRoot(name));
    try {
      const replacements = hook(exports as never);
      return replacements ? withExports(exports, replacements) : exports;
    } catch (error) {
      noteUnhooked(library, installedRoot(name), failureOf(error));
    }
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
