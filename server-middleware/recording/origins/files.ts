/** Whose code a file is. */
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packageRootOf } from '../../../profile/origins/package-name.ts';
import { existsSync, readTextSync } from '../../runtime/fs.ts';
import { missingPermissions } from '../../runtime/host.ts';
import { workingFolder } from '../../runtime/working-folder.ts';

const WEBPACK_NAME = /^webpack(?:-internal)?:\/\/[^/]*\/(?:\([\w-]+\)\/)?([^?]*)/;
const TURBOPACK_NAME = /^(?:turbopack:\/\/\/?|\/turbopack\/)(?:\[project\]\/)?([^?]*)/;

// A linked package is outside node_modules. Inside the app's bundle, Tickwork has no folder of its own.
const here = dirname(pathOf(import.meta.url ?? ''));
const mayRead = missingPermissions().length === 0;
const ownFolder = mayRead && existsSync(join(here, 'register.d.mts')) ? here + sep : undefined;

export function isOwn(path: string): boolean {
  if (ownFolder && path.startsWith(ownFolder)) return true;
  return /[\\/]node_modules[\\/]tickwork[\\/]dist[\\/]/.test(path);
}

/** The installed packages that count as the user's code. A name may end with `/*`, for a whole scope. */
let ownPackages: readonly string[] = [];
/** Whether a folder holds a client that Prisma has generated, by the folder's path. */
const generatedFolders = new Map<string, boolean>();

/** Returns false if these are the packages that were set already. */
export function setOwnPackages(names: readonly string[]): boolean {
  const isChange = names.join() !== ownPackages.join();
  ownPackages = names;
  return isChange;
}

export function isVendor(path: string): boolean {
  if (!/^(?:\/|\w:[\\/]|\\\\)/.test(path)) return true;
  if (/[\\/](?:node_modules|\.yarn|\.prisma)[\\/]/.test(path)) return !isInOwnPackage(path);
  return isPrismaClient(dirname(path).replace(/[\\/]runtime$/, ''));
}

/** The name of the installed package that a file is in. */
export function packageNameOf(path: string): string | undefined {
  return packageRootOf(path)?.replaceAll('\\', '/').split('/node_modules/').at(-1);
}

/** A file's path from the working folder, with forward slashes on every system. */
export function projectPath(file: string): string {
  return relative(workingFolder(), file).replaceAll(sep, '/');
}

function isInOwnPackage(path: string): boolean {
  const name = ownPackages.length > 0 ? packageNameOf(path) : undefined;
  const scope = name?.replace(/\/.*/, '/*');
  return ownPackages.some((own) => own === name || own === scope);
}

/** With an `output` folder, `prisma-client-js` writes a package named `prisma-client-<hash>` there. */
function isPrismaClient(folder: string): boolean {
  let isClient = generatedFolders.get(folder);
  if (isClient === undefined) {
    const manifest = join(folder, 'package.json');
    isClient =
      existsSync(join(folder, 'runtime')) &&
      existsSync(manifest) &&
      /"name": *"(?:prisma-client-[\da-f]{64}|\.prisma\/client)"/.test(readTextSync(manifest));
    generatedFolders.set(folder, isClient);
  }
  return isClient;
}

/** A script's name, or a source map's name for a source, as a path where it is one. */
export function pathOf(name: string): string {
  const inProject = TURBOPACK_NAME.exec(name)?.[1];
  if (inProject) return findUpwards(inProject);
  const bundled = WEBPACK_NAME.exec(name)?.[1];
  if (bundled) return resolve(workingFolder(), bundled);
  if (!name.startsWith('file:')) return name;
  try {
    return fileURLToPath(name);
  } catch {
    return name;
  }
}

/** Turbopack's project is the app's folder, or in a monorepo a folder above it. */
function findUpwards(file: string): string {
  for (let folder = workingFolder(); ; folder = dirname(folder)) {
    if (existsSync(resolve(folder, file))) return resolve(folder, file);
    if (dirname(folder) === folder) return resolve(workingFolder(), file);
  }
}
