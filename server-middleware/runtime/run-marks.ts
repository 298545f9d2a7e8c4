/** How the processes under `tickwork run` tell it what has started: with empty files in a folder of its own. */
import { join } from 'node:path';
import { writeFileSync } from './fs.ts';

export const MARKS_VARIABLE = 'TICKWORK_RUN_MARKS';
/** Has the text that `run` added to NODE_OPTIONS. */
export const PRELOAD_VARIABLE = 'TICKWORK_RUN_PRELOAD';
/** A process has served, or has run the user's code. Every other mark is the id of a process. */
export const APP_MARK = 'app';

const left = new Set<string>();

export function leaveMark(name: string): void {
  const folder = process.env[MARKS_VARIABLE];
  if (!folder || left.has(name)) return;
  left.add(name);
  try {
    writeFileSync(join(folder, name), '', 'utf8');
  } catch {
    // The process has outlived `run`, or may not write there.
  }
}
