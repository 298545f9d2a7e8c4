/** Matches the files that the app has loaded with the hooks that wait for them. */
import { basename } from 'node:path';
import { errorMessage } from '../../profile/error-message.ts';
import { packageRootOf } from '../../profile/origins/package-name.ts';
import { existsSync, readTextSync } from '../runtime/fs.ts';
import { type Copy, type Hook, type Library, packagesOf } from './declaration.ts';

interface Waiting {
  package: string;
  file: string;
  isEsModule: boolean;
  esEntry: string | undefined;
  hook: Hook;
}

interface Manifest {
  name?: string;
  version?: string;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

const libraries = new Set<Library>();
/** By the last part of the file's path. */
const waiting = new Map<string, Waiting[]>();
/** By package, then by the loaded file. */
const copies = new Map<string, Map<string, Copy>>();
/** The exports that have had their hook. A test runner may load one path many times. */
const hooked = new WeakSet<object>();

/** The folders of all packages that the app has loaded a file of, and of those that were CommonJS. */
const loadedRoots = new Set<string>();
const requiredRoots = new Set<string>();
let discoveryCount = 0;

/** Returns false if the library was added before. */
export function addLibrary(library: Library): boolean {
  if (libraries.has(library)) return false;
  libraries.add(library);
  for (const [name, { files, esModules = {}, esEntry }] of packagesOf(library)) {
    for (const [file, hook] of Object.entries({ ...files, ...esModules })) {
      const others = waiting.get(basename(file)) ?? [];
      const added = { package: name, file, isEsModule: file in esModules, esEntry, hook };
      waiting.set(basename(file), [...others, added]);
    }
  }
  return true;
}

export function awaitedEsModules(): Waiting[] {
  return [...waiting.values()].flat().filter(({ isEsModule }) => isEsModule);
}

export function awaitedEsModuleAt(path: string): Waiting | undefined {
  const { candidate } = match(path) ?? {};
  return candidate?.isEsModule ? candidate : undefined;
}

/** The path of the module that must run before this one, if its package names one. */
export function entryBefore(path: string): string | undefined {
  const { file = '', esEntry } = awaitedEsModuleAt(path) ?? {};
  return esEntry && path.slice(0, -file.length) + esEntry;
}

export function copiesOf(name: string): Copy[] {
  return [...(copies.get(name)?.values() ?? [])];
}

/** The copies that are installed under their own name and are loaded, whether hooked or not. */
export function loadedCopiesOf(name: string): Copy[] {
  return [...loadedRoots]
    .filter((root) => root.replaceAll('\\', '/').endsWith(`/node_modules/${name}`))
    .map((root) => ({ root, version: readManifest(root)?.version ?? 'unknown' }));
}

/**
 * A loaded copy of one of the library's packages in which no hook can fit, because its files have
 * moved. If one of them is there, the app has only loaded other parts of the package so far.
 */
export function copyWithMovedFiles(library: Library): Copy | undefined {
  return packagesOf(library)
    .flatMap(([name, { files, esModules }]) =>
      loadedCopiesOf(name).filter(({ root }) => {
        const awaited = Object.keys({ ...esModules, ...(requiredRoots.has(root) && files) });
        const isHooked = copiesOf(name).some((copy) => copy.root === root);
        return !isHooked && !awaited.some((file) => existsSync(`${root}/${file}`));
      }),
    )
    .at(0);
}

/** A number that grows whenever a package is found or a hook is applied. */
export function discoveries(): number {
  return loadedRoots.size + discoveryCount;
}

export function noteDiscovery(): void {
  discoveryCount++;
}

/** If a hook waits for this file, returns a function that applies it to the file's exports. */
export function hookFor(
  path: string,
  { isEsModule }: { isEsModule?: boolean } = {},
): ((exports: unknown) => void) | undefined {
  const loadedRoot = path.endsWith('.json') ? undefined : packageRootOf(path);
  if (loadedRoot) loadedRoots.add(loadedRoot);
  if (loadedRoot && !isEsModule) requiredRoots.add(loadedRoot);
  const found = match(path);
  return found && ((exports) => apply(found.candidate, path, exports, found.copy));
}

function match(path: string): { candidate: Waiting; copy: Copy } | undefined {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
  for (const candidate of waiting.get(name) ?? []) {
    const { file } = candidate;
    if (!path.replaceAll('\\', '/').endsWith(`/${file}`)) continue;
    // The folder's name may differ from the package's, as with an npm alias. But hundreds of
    // packages have an index file, too many to read the manifest of each.
    const root = path.slice(0, -file.length - 1);
    const isCommon = /^(?!runtime)(?:\w+\/)?index\./.test(file);
    if (isCommon && !basename(root).includes(basename(candidate.package))) continue;
    const manifest = readManifest(root);
    // A Prisma client that was generated into a folder of the app's has its own copy of the runtime.
    const packageName = manifest?.name?.replace(
      /^(?:prisma-client-[\da-f]{64}|\.prisma\/client)$/,
      '@prisma/client',
    );
    if (!manifest || packageName !== candidate.package) continue;
    return { candidate, copy: { root, version: manifest.version ?? 'unknown' } };
  }
  return undefined;
}

export function readManifest(folder: string): Manifest | undefined {
  try {
    return JSON.parse(readTextSync(`${folder}/package.json`).replace(/^\uFEFF/, '')) as Manifest;
  } catch {
    return undefined;
  }
}

function apply({ package: name, hook }: Waiting, path: string, exports: unknown, copy: Copy): void {
  if (hooked.has(Object(exports) as object) && copies.get(name)?.has(path)) return;
  hooked.add(Object(exports) as object);
  discoveryCount++;
  copies.set(name, (copies.get(name) ?? new Map<string, Copy>()).set(path, copy));
  try {
    hook(exports as never, copy);
  } catch (error) {
    copy.failure = failureOf(error);
  }
}

/** Why a hook has failed, in a form that can be quoted inside a sentence. */
export function failureOf(error: unknown): string {
  return errorMessage(error).replace(/\.$/, '');
}
