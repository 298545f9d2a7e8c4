import type { Frame } from './profile.ts';

/** The last `node_modules` counts: pnpm and Yarn nest each package in a folder of their own. */
const PACKAGE = /^(?:.*\/)?node_modules\/((?:@[^/]+\/)?[^/.][^/]*)\//;

/** Drivers, pools and query builders are in every trace, so they do not tell who asked. */
const CARRIER =
  /^(?:pg(?:-pool)?|postgres|mysql2?|(?:better-)?sqlite3|(?:io)?redis|@redis\/.*|knex|tarn|undici)$/;

/** Names an entry that has no frame of the user's: the innermost package that made the call. */
export function nearestPackage(trace: Frame[] | undefined): string | undefined {
  const names = (trace ?? []).flatMap(
    ({ file }) => PACKAGE.exec(file.replaceAll('\\', '/'))?.[1] ?? [],
  );
  return names.find((name) => !CARRIER.test(name)) ?? names[0];
}
