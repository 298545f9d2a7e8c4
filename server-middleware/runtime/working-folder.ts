import { dirname } from 'node:path';

/** Where the process runs. If that folder was deleted, `process.cwd` throws, and the script's serves. */
export function workingFolder(): string {
  try {
    return process.cwd();
  } catch {
    return dirname(process.argv[1] ?? process.execPath);
  }
}
