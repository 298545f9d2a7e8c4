import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { existsSync } from '../runtime/fs.ts';

/** A folder of the package's dist/, if it has been built. */
export function builtFolder(name: 'web' | 'extension'): string | undefined {
  for (const findRoot of [aboveThisFile, amongDependencies]) {
    try {
      const folder = join(findRoot(), 'dist', name);
      if (existsSync(folder) && existsSync(join(folder, '..', 'server', 'index.mjs')))
        return folder;
    } catch {
      // The next way may still find it.
    }
  }
  return undefined;
}

/** This code is two folders down, as source and as built. */
function aboveThisFile(): string {
  return join(dirname(fileURLToPath(import.meta.url)), '..', '..');
}

/** The app's bundler may have moved this code out of the package. */
function amongDependencies(): string {
  return dirname(createRequire(join(process.cwd(), 'index.js')).resolve('tickwork/package.json'));
}
