/**
 * Finds libraries that are ES modules. Node has no list of the modules that it has loaded, so the
 * inspector names those, and a load hook reports later ones. Neither is done unless such a library
 * is installed.
 */
import { dirname, join } from 'node:path';
import { beforeRecordings } from '../../recording/lifecycle.ts';
import { pathOf } from '../../recording/origins/files.ts';
import { runningScripts } from '../../recording/origins/running-scripts.ts';
import { existsSync, realpathSync } from '../../runtime/fs.ts';
import { HOST } from '../../runtime/host.ts';
import { nodeHas } from '../../runtime/node-version.ts';
import { workingFolder } from '../../runtime/working-folder.ts';
import { installedRoot } from '../commonjs.ts';
import type { PackageHooks } from '../declaration.ts';
import { awaitedEsModules, copiesOf, readManifest } from '../registry.ts';
import { isSandboxed } from '../sandbox.ts';
import { hasLoaderThread, hookLoadedModule } from './exports.ts';
import { HAS_LOAD_HOOKS, watchLoads } from './load-hook.ts';
import { watchFileReads, watchLoadsOnThread } from './older-node.ts';

let isStarted = false;
let isWatching = false;
let hasLooked = false;

export function findEsModules(): void {
  // Bun lists its ES modules with the CommonJS ones.
  if (isStarted || HOST === 'Bun' || awaitedEsModules().length === 0) return;
  isStarted = true;
  // Under tsx a module must be fetched with `import`, which takes a moment, so that begins now.
  if (hasLoaderThread()) return look(true);
  // Asking the inspector takes up to a tenth of a second, so it waits for the first recording.
  const stop = beforeRecordings((type) => {
    // A script's recording begins before the script has loaded anything.
    if (type !== 'command') stop();
    look(type === 'command' && nodeHas([24, 0]));
  });
}

/** For what cannot wait for the first recording, such as the status, which a panel asks for every second. */
export function findEsModulesOnce(): void {
  if (!hasLooked) look(false);
}

/**
 * A framework must be hooked before the app adds its routes, so it cannot wait for the first
 * recording. This loads the package's modules without asking the inspector, which is quick. Call it
 * only for a package that the app is known to use.
 */
export function hookInstalled(name: string, { esModules = {} }: PackageHooks): void {
  const root = copiesOf(name).length === 0 && !isSandboxed() && installedRoot(name);
  if (!root) return;
  for (const file of Object.keys(esModules)) {
    if (existsSync(join(root, file))) hookLoadedModule(realpathSync(join(root, file)));
  }
}

/** Like `hookInstalled`, for a package that the app may not use. It asks the inspector now. */
export function hookIfImported(name: string): void {
  if (copiesOf(name).length === 0 && installedRoot(name)) look(false);
}

/** Watching file reads is cheaper than a loader's thread, but it does not always come in time. */
function look(needsLoadHook: boolean): void {
  if (HOST === 'Bun' || !isAnyInstalled()) return;
  // With a load hook in place, Deno can no longer require JSON.
  if (!isWatching && !isSandboxed() && HOST === 'Node') {
    isWatching = true;
    if (HAS_LOAD_HOOKS) watchLoads();
    else if (needsLoadHook) watchLoadsOnThread();
    else watchFileReads();
  }
  hasLooked = true;
  for (const { url, isModule } of runningScripts()) if (isModule) hookLoadedModule(pathOf(url));
}

function isAnyInstalled(): boolean {
  const names = [...new Set(awaitedEsModules().map((awaited) => awaited.package))];
  const folders = new Set<string>();
  for (const start of [workingFolder(), dirname(process.argv[1] ?? '/')]) {
    for (let folder = start; !folders.has(folder); folder = dirname(folder)) folders.add(folder);
  }
  return [...folders].some((folder) => {
    const { dependencies, devDependencies } = readManifest(folder) ?? {};
    const declared = { ...dependencies, ...devDependencies };
    return names.some(
      (name) =>
        // Yarn Plug'n'Play has no node_modules.
        name in declared ||
        existsSync(join(folder, 'node_modules', name)) ||
        existsSync(join(folder, 'node_modules/.pnpm/node_modules', name)) ||
        Object.values(declared).some((range) => String(range).startsWith(`npm:${name}@`)),
    );
  });
}
