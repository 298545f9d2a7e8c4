import { isAbsolute } from 'node:path';

/** An error's stack is text that a request can influence, so it must not lead to a key or `.env`. */
export const SOURCE_FILE: RegExp = /\.(?:[cm]?[jt]s|[jt]sx|vue|svelte|astro|ejs|pug|hbs|njk)$/i;

/** A network share is left out: opening one would connect to the machine that it names. */
export function isSourcePath(file: string): boolean {
  return isAbsolute(file) && SOURCE_FILE.test(file) && !/^[\\/]{2}/.test(file);
}
