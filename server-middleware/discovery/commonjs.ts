/** Finds CommonJS libraries, loaded already or later. One imported from ESM passes here too. */
import Module from 'node:module';
import { join } from 'node:path';
import { existsSync } from '../runtime/fs.ts';
import { HOST } from '../runtime/host.ts';
import { patch } from '../runtime/patch.ts';
import { workingFolder } from '../runtime/working-folder.ts';
import { findOnBun } from './bun.ts';
import { hookFor } from './registry.ts';
import { isSandboxed, watchSandbox } from './sandbox.ts';

interface Loadable {
  exports: unknown;
  load(this: Loadable, filename: string): unknown;
}

/** Under Jest this has the test's own registry as its cache. */
export function appRequire(): NodeJS.Require {
  return Module.createRequire(join(workingFolder(), 'index.js'));
}

/** The folder of the copy that the app gets under this name, if it has one. */
export function installedRoot(name: string): string | undefined {
  const folders = appRequire().resolve.paths(name) ?? [];
  return folders.map((folder) => join(folder, name)).find((root) => existsSync(root));
}

/** Gives those who require a file from now on other values for some of its exports. */
export function replaceExports(path: string, replacements: object): void {
  const module = appRequire().cache[path];
  if (!module) throw new TypeError(`${path} is not in the cache of modules`);
  module.exports = Object.create(Object.getPrototypeOf(module.exports) as object, {
    ...Object.getOwnPropertyDescriptors(module.exports),
    ...Object.getOwnPropertyDescriptors(replacements),
  });
}

export function findCommonJs(): void {
  const { cache } = appRequire();
  if (HOST === 'Bun') return findOnBun(cache);
  for (const path of Object.keys(cache)) {
    const loaded = cache[path];
    if (loaded?.loaded) hookFor(path)?.(loaded.exports);
  }
  if (isSandboxed()) watchSandbox((filename, exports) => hookFor(filename)?.(exports));

  const { prototype } = process.getBuiltinModule('node:module') as unknown as {
    prototype: Loadable;
  };
  patch(prototype, 'load', (load) => {
    return function (...args) {
      const result = load.apply(this, args);
      hookFor(args[0])?.(this.exports);
      return result;
    };
  });
}
