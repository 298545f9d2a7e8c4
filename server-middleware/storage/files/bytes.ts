import { closeSync, fstatSync, openSync, readSync, statSync, writeSync } from '../../runtime/fs.ts';

function isMissing(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'ENOENT';
}

export function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}

/** Fewer bytes when the file is shorter, and none when another process has just pruned it. */
export function readRange(path: string, start: number, length: number): Buffer {
  let fd: number;
  try {
    fd = openSync(path, 'r');
  } catch (error) {
    if (isMissing(error)) return Buffer.alloc(0);
    throw error;
  }
  try {
    const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(length, fstatSync(fd).size - start)));
    return buffer.subarray(0, readSync(fd, buffer, 0, buffer.length, start));
  } finally {
    closeSync(fd);
  }
}

/**
 * Appends with one write, which the system keeps whole among other processes' appends: there is no
 * lock for a killed process to leave behind. Gives the offset at which the bytes landed.
 */
export function append(path: string, bytes: Buffer): number {
  const fd = openSync(path, 'a', 0o600);
  try {
    const before = fstatSync(fd).size;
    if (writeSync(fd, bytes) < bytes.length) throw new Error('there is no space left');
    const grown = fstatSync(fd).size - before;
    if (grown === bytes.length) return before;
    // Another process appended at the same moment, and Node cannot ask where a descriptor stands.
    return before + Math.max(0, readRange(path, before, grown).indexOf(bytes));
  } finally {
    closeSync(fd);
  }
}
