/** Applies hooks to the modules that Vite's dev server loads. It loads one anew after each edit. */
import { packageRootOf } from '../../profile/origins/package-name.ts';
import { contain } from '../recording/contain.ts';
import { packageNameOf } from '../recording/origins/files.ts';
import { existsSync } from '../runtime/fs.ts';
import { installedRoot } from './commonjs.ts';
import type { Library, ViteHook } from './declaration.ts';
import { checkRange } from './range-notice.ts';
import { noteDiscovery, readManifest } from './registry.ts';

const waiting = new Map<string, { package: string; hook: ViteHook }>();
/** The libraries that have not yet had a module loaded, by name. */
const unchecked = new Map<string, Library>();
const withMovedFiles = new Map<Library, string>();

export function awaitViteModules(library: Library): void {
  const { package: name, viteModules } = library;
  if (!viteModules) return;
  unchecked.set(name, library);
  for (const [end, hook] of Object.entries(viteModules)) waiting.set(end, { package: name, hook });
}

function checkVersion(name: string, root: string | undefined): void {
  const library = unchecked.get(name);
  if (!library || !checkRange(library, root)) return;
  unchecked.delete(name);
  // A hook on a virtual module, or on a file of the app's, does not depend on the package's files.
  const files = Object.keys(library.viteModules ?? {}).filter((end) => end.startsWith(`/${name}/`));
  if (files.length === 0 || files.some((end) => existsSync(root + end.slice(name.length + 1))))
    return;
  withMovedFiles.set(library, readManifest(root ?? '')?.version ?? 'unknown');
  noteDiscovery();
}

/** The version of a framework that Vite has loaded, if it has none of the files that are hooked. */
export function unhookedViteVersion(library: Library): string | undefined {
  return withMovedFiles.get(library);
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
