/** Names a test runner whose tests get no profiles, so that `run` does not blame anything else. */
import { printOnce } from '../runtime/notices.ts';
import { APP_MARK, leaveMark } from '../runtime/run-marks.ts';

const OTHER_RUNNERS =
  /[\\/]node_modules[\\/](?:\.bin[\\/])?_?(mocha|ava|jasmine|tap|uvu)(?:[\\/]|$)/;

export function noteUnhookedRunner(
  name: string,
  consequence = 'Their requests are recorded.',
): void {
  leaveMark(APP_MARK);
  printOnce(`${name} cannot be hooked, so its tests get no profiles of their own. ${consequence}`);
}

export function noteOtherRunners(): void {
  const name = OTHER_RUNNERS.exec(process.argv[1] ?? '')?.[1];
  if (name) noteUnhookedRunner(name);
}
