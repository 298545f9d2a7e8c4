/** Applies hooks to the modules that Vite's dev server loads. It loads one anew after each edit. */
import { packageRootOf } from '../../profile/package-name.ts';
import { contain } from '../recording/contain.ts';
import { packageNameOf } from '../recording/origins/files.ts';
import { printOnce } from '../runtime/notices.ts';
import { installedRoot } from './commonjs.ts';
import type { Library, ViteHook } from './declaration.ts';
import { readManifest } from './registry.ts';
import { isInRange } from './versions.ts';

const waiting = new Map<string, { package: string; hook: ViteHook }>();
/** The ranges of the packages that have not yet had a module loaded. */
const unchecked = new Map<string, string>();

export function awaitViteModules({ package: name, versions, viteModules }: Library): void {
  if (!viteModules) return;
  if (versions) unchecked.set(name, versions);
  for (const [end, hook] of Object.entries(viteModules)) waiting.set(end, { package: name, hook });
}

/** In another version the hooked modules may not exist, and then no hook would fail and tell. */
function checkVersion(name: string, root: string | undefined): void {
  const range = unchecked.get(name);
  const version = range && root && readManifest(root)?.version;
  if (!range || !version) return;
  unchecked.delete(name);
  if (isInRange(version, range)) return;
  printOnce(
    `${name} ${version} is not in ${range}, so its routes, steps and errors may be missing.`,
  );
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
