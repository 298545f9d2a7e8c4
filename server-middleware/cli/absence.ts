/** Says so when the command of `tickwork run` serves, or ends, without Tickwork in it. */
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { APP_MARK, MARKS_VARIABLE } from '../runtime/run-marks.ts';
import { type Listener, listenersAmong } from './listeners.ts';
import { descendantsOf } from './processes.ts';
import { plain } from './text/terminal.ts';

const FIRST_LOOK_MS = 1000;
const LONGEST_PAUSE_MS = 30_000;
/** With `--inspect-brk`, Node listens here before it has loaded anything. */
const INSPECTOR_PORT = 9229;
const RUNTIME = /^(?:node|bun|deno)/;
const ADVICE =
  'It needs a Node.js, Bun or Deno process on this machine that inherits NODE_OPTIONS and TICKWORK. ' +
  'Check for a container, a script that sets NODE_OPTIONS, or a task runner that filters variables.';
const ADVICE_ON_FAILURE = 'The command failed, perhaps before it started your app.';

export class AbsenceWatch {
  readonly #folder: string | undefined;
  #timer: NodeJS.Timeout | undefined;
  #hasWarned = false;

  constructor() {
    try {
      this.#folder = mkdtempSync(join(tmpdir(), 'tickwork-run-'));
    } catch {
      // With nowhere to leave marks, nothing is said.
    }
  }

  get variables(): NodeJS.ProcessEnv {
    return { [MARKS_VARIABLE]: this.#folder };
  }

  /** The processes in which Tickwork has started so far. */
  get pids(): number[] {
    return (this.#marks() ?? []).map(Number).filter(Boolean);
  }

  /** Looks ever more rarely. A listener counts at its second sighting, so the app has time to start. */
  watch(pid: number, pause: number = FIRST_LOOK_MS, seen: Listener[] = []): void {
    const look = (): void => {
      const unprofiled = this.#unprofiledListeners([pid, ...descendantsOf(pid)]);
      const seenTwice = unprofiled.find((each) => seen.some((earlier) => earlier.pid === each.pid));
      if (!seenTwice) return this.watch(pid, Math.min(pause * 1.5, LONGEST_PAUSE_MS), unprofiled);
      const { program, port } = seenTwice;
      this.#say(
        `${plain(program)} listens on port ${port}, but "run" did not start Tickwork in it.`,
      );
    };
    this.#timer = setTimeout(look, pause).unref();
  }

  /** `command` is given when it has ended by itself. */
  end(command?: string, hasFailed = false): void {
    clearTimeout(this.#timer);
    const marks = this.#marks();
    if (command && marks && !marks.includes(APP_MARK)) {
      const where = marks.length > 0 ? 'started only in tools such as npm' : 'did not start in it';
      const what = `"${plain(command)}" has ended, and Tickwork ${where}.`;
      // A command that fails, as on a compiler's error, has most likely never come to the app.
      this.#say(what, hasFailed ? ADVICE_ON_FAILURE : ADVICE);
    }
    if (this.#folder) rmSync(this.#folder, { recursive: true, force: true, maxRetries: 3 });
  }

  /** Once the app runs, another kind of program is more likely its database than a server to profile. */
  #unprofiledListeners(pids: number[]): Listener[] {
    const marks = this.#marks();
    if (!marks) return [];
    return listenersAmong(pids.filter((pid) => !marks.includes(String(pid)))).filter(
      ({ program, port }) =>
        port !== INSPECTOR_PORT && (RUNTIME.test(program) || !marks.includes(APP_MARK)),
    );
  }

  #marks(): string[] | undefined {
    return this.#folder && existsSync(this.#folder) ? readdirSync(this.#folder) : undefined;
  }

  #say(what: string, advice: string = ADVICE): void {
    if (!this.#hasWarned) console.error(`tickwork: ${what} ${advice}`);
    this.#hasWarned = true;
  }
}
