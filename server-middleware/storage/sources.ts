/** Reads the user's source files for the findings, which look in them for loops. */
import { isAbsolute } from 'node:path';
import type { ReadSource } from '../../profile/findings/loop-syntax.ts';
import { readFileSync, statSync } from '../runtime/fs.ts';

/** A larger file is a bundle, and would hold up the app's thread. */
const MAX_FILE_BYTES = 512 * 1024;

/** An error's stack is text that a request can influence, so it must not lead to a key or `.env`. */
export const SOURCE_FILE: RegExp = /\.(?:[cm]?[jt]s|[jt]sx|vue|svelte|astro|ejs|pug|hbs|njk)$/i;

/** A network share is left out: opening one would connect to the machine that it names. */
export function isSourcePath(file: string): boolean {
  return isAbsolute(file) && SOURCE_FILE.test(file) && !/^[\\/]{2}/.test(file);
}

/** A file that was saved after the profile began is not read, since its lines may have moved. */
export function sourceReader({ time }: { time: number }): ReadSource {
  const texts = new Map<string, string | null>();
  return (file) => {
    if (!texts.has(file)) texts.set(file, isSourcePath(file) ? readUnchanged(file, time) : null);
    return texts.get(file) ?? null;
  };
}

function readUnchanged(file: string, time: number): string | null {
  try {
    const stats = statSync(file);
    const isUsable = stats.isFile() && stats.size <= MAX_FILE_BYTES && stats.mtimeMs <= time * 1000;
    return isUsable ? readFileSync(file, 'utf8') : null;
  } catch {
    // The profile may come from another machine.
    return null;
  }
}
