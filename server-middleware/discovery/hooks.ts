/** Matches the files that the app has loaded with the hooks that wait for them. */
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { shared } from '../recording/state.ts';

export interface Hook {
  package: string;
  /** Inside the package. The folder's own name may differ, as with an npm alias. */
  file: string;
  /** An ES module, which `require.cache` does not show. */
  isModule?: boolean;
  /** Throws when the library is not as expected. */
  apply(exports: never, copy: Copy): void;
}

/** One installed copy of a library. */
export interface Copy {
  root: string;
  version: string;
  /** Why a hook could not be applied. */
  failure?: string;
}

const registry = shared('hooks', () => ({
  /** By the last part of `file`. */
  hooks: new Map<string, Hook[]>(),
  /** By package, then by the loaded file. */
  copies: new Map<string, Map<string, Copy>>(),
}));

export function addHook(hook: Hook): void {
  const name = hook.file.slice(hook.file.lastIndexOf('/') + 1);
  const hooks = registry.hooks.get(name) ?? [];
  if (hooks.some((other) => other.package === hook.package && other.file === hook.file)) return;
  registry.hooks.set(name, [...hooks, hook]);
}

export function moduleHooks(): Hook[] {
  return [...registry.hooks.values()].flat().filter((hook) => hook.isModule);
}

export function copiesOf(name: string): Copy[] {
  return [...(registry.copies.get(name)?.values() ?? [])];
}

/** If a hook waits for this file, gives a function that applies it to the file's exports. */
export function hookFor(path: string): ((exports: unknown) => void) | undefined {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
  for (const hook of registry.hooks.get(name) ?? []) {
    if (!path.replaceAll('\\', '/').endsWith(`/${hook.file}`)) continue;
    const root = path.slice(0, -hook.file.length - 1);
    // Hundreds of packages have such a file, too many to read the manifest of each.
    const isCommon = /^(?:\w+\/)?index\./.test(hook.file);
    if (isCommon && !basename(root).includes(basename(hook.package))) continue;
    const manifest = readManifest(root);
    if (manifest?.name !== hook.package) continue;
    return (exports) =>
      apply(hook, path, exports, { root, version: manifest.version ?? 'unknown' });
  }
  return undefined;
}

interface Manifest {
  name?: string;
  version?: string;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

export function readManifest(folder: string): Manifest | undefined {
  try {
    return JSON.parse(
      readFileSync(`${folder}/package.json`, 'utf8').replace(/^\uFEFF/, ''),
    ) as Manifest;
  } catch {
    return undefined;
  }
}

function apply(hook: Hook, path: string, exports: unknown, copy: Copy): void {
  const copies = registry.copies.get(hook.package) ?? new Map<string, Copy>();
  registry.copies.set(hook.package, copies.set(path, copy));
  try {
    hook.apply(exports as never, copy);
  } catch (error) {
    copy.failure = error instanceof Error ? error.message : String(error);
  }
}
