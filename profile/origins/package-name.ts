import type { Frame } from '../profile.ts';

/** The last `node_modules` counts: pnpm and Yarn nest each package in a folder of their own. */
const PACKAGE = /^(?:.*\/)?node_modules\/((?:@[^/]+\/)?[^/.][^/]*)\//;

/** Drivers, pools and query builders are in every trace, so they do not tell who asked. */
const CARRIER =
  /^(?:pg(?:-pool)?|postgres|mysql2?|(?:better-)?sqlite3|(?:io)?redis|@redis\/.*|knex|tarn|undici)$/;

/** The folder of the package that a file is in, if it is in `node_modules`. */
export function packageRootOf(file: string): string | undefined {
  const at = file.lastIndexOf('node_modules');
  const folder = at < 0 ? null : /^node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(file.slice(at));
  return folder ? file.slice(0, at) + folder[0] : undefined;
}

/** Names an entry that has no frame of the user's: the innermost package that made the call. */
export function nearestPackage(trace: Frame[] | undefined): string | undefined {
  const names = (trace ?? []).flatMap(
    ({ file }) => PACKAGE.exec(file.replaceAll('\\', '/'))?.[1] ?? [],
  );
  return names.find((name) => !CARRIER.test(name)) ?? names[0];
}

/** Whether a file of a PHP server is in a package that Composer has installed. */
export function isComposerFile(file: string): boolean {
  return /[\\/]vendor[\\/]/.test(file);
}
