/**
 * Node's file functions, taken at load. A test may later mock them on the module, and its mock must
 * neither see Tickwork's calls nor answer them. `rm` is left out: its first call makes Node keep
 * whichever functions the module has then, mocks included.
 */
const fs: typeof import('node:fs') = process.getBuiltinModule('node:fs');

export const closeSync: typeof fs.closeSync = fs.closeSync;
export const existsSync: typeof fs.existsSync = fs.existsSync;
export const fstatSync: typeof fs.fstatSync = fs.fstatSync;
export const lstatSync: typeof fs.lstatSync = fs.lstatSync;
export const mkdirSync: typeof fs.mkdirSync = fs.mkdirSync;
export const openSync: typeof fs.openSync = fs.openSync;
export const readdirSync: typeof fs.readdirSync = fs.readdirSync;
const readFileSync: typeof fs.readFileSync = fs.readFileSync;
export const readlinkSync: typeof fs.readlinkSync = fs.readlinkSync;
export const readSync: typeof fs.readSync = fs.readSync;
export const realpathSync: typeof fs.realpathSync = fs.realpathSync;
export const renameSync: typeof fs.renameSync = fs.renameSync;
export const statSync: typeof fs.statSync = fs.statSync;
const unlinkSync: typeof fs.unlinkSync = fs.unlinkSync;
export const writeSync: typeof fs.writeSync = fs.writeSync;
/** With a string and an `encoding` of `utf8`, it calls no other function of the module. */
export const writeFileSync: typeof fs.writeFileSync = fs.writeFileSync;

export const fsPromises: Omit<typeof fs.promises, 'rm'> = { ...fs.promises };

/** For bytes, `readFileSync` would call the module's `openSync` and `readSync`, mocks included. */
export function readTextSync(path: string): string {
  return readFileSync(path, 'utf8');
}

/** A file that is gone already is no error. */
export function removeFileSync(path: string): void {
  try {
    unlinkSync(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  }
}
