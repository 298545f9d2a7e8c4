/** Whose code a file is. */
import { existsSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { workingFolder } from '../../runtime/working-folder.ts';

// A linked package is outside node_modules. Inside the app's bundle, Tickwork has no folder of its own.
const here = dirname(pathOf(import.meta.url ?? ''));
const ownFolder = existsSync(join(here, 'register.d.mts')) ? here + sep : undefined;

export function isOwn(path: string): boolean {
  if (ownFolder && path.startsWith(ownFolder)) return true;
  return /[\\/]node_modules[\\/]tickwork[\\/]dist[\\/]/.test(path);
}

export function isVendor(path: string): boolean {
  return (
    /(?:^|[\\/])(?:node_modules|\.yarn|\.prisma)[\\/]/.test(path) ||
    !/^(?:\/|\w:[\\/]|\\\\)/.test(path)
  );
}

/** A script's name, or a source map's name for a source, as a path where it is one. */
export function pathOf(name: string): string {
  const bundled =
    /^(?:webpack(?:-internal)?|turbopack):\/\/[^/]*\/(?:\([\w-]+\)\/|\[project\]\/)?(.*)$/.exec(
      name,
    );
  if (bundled?.[1]) return resolve(workingFolder(), bundled[1].replace(/\?.*/, ''));
  if (!name.startsWith('file:')) return name;
  try {
    return fileURLToPath(name);
  } catch {
    return name;
  }
}
