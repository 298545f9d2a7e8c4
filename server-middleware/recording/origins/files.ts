/** Whose code a file is. */
import { existsSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { shared } from '../state.ts';
import { workingFolder } from '../../runtime/working-folder.ts';

const ownFolders = shared('own folders', () => new Set<string>());

// A linked package is outside node_modules. Inside the app's bundle, we have no folder of our own.
const here = dirname(pathOf(import.meta.url ?? ''));
if (existsSync(join(here, 'register.d.mts'))) ownFolders.add(here + sep);

export function isOwn(path: string): boolean {
  if (/[\\/]node_modules[\\/]tickwork[\\/]dist[\\/]/.test(path)) return true;
  for (const folder of ownFolders) if (path.startsWith(folder)) return true;
  return false;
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
