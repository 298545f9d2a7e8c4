/** Gives a process that serves nothing a profile of its own, saved as it exits. */
import { isMainThread } from 'node:worker_threads';
import { MASKED } from '../profile/value.ts';
import { whenServing } from './http/announce.ts';
import { contain } from './recording/contain.ts';
import { scopeOf, setDefaultScope } from './recording/context.ts';
import { projectPath } from './recording/origins/files.ts';
import { beginRecording, endRecording, observers, type Recorder } from './recording/lifecycle.ts';
import { isOwn, isVendor } from './recording/origins/files.ts';
import type { OnChange, Recording } from './recording/recording.ts';
import { snapshot } from './recording/values/snapshot.ts';
import { existsSync, realpathSync } from './runtime/fs.ts';
import { APP_MARK, leaveMark } from './runtime/run-marks.ts';
import { workingFolder } from './runtime/working-folder.ts';

let scriptRecording: Recording | undefined;

export function watchScript(recorder: Recorder): void {
  if (!isMainThread || scriptRecording) return;
  // Until it exits, it may yet turn out to be a server, so nothing is saved before then.
  const onChange: OnChange = (changed, hasEnded) => {
    if (hasEnded) recorder.onChange(changed, false);
    if (changed.endedAt !== undefined) recorder.onChange(changed, hasEnded);
  };
  const recording = beginRecording({ settings: recorder.settings, onChange }, 'command');
  scriptRecording = recording;
  setDefaultScope(scopeOf(recording));
  const folder = workingFolder();

  leaveMark(String(process.pid));
  if (isWorthSaving(recording)) leaveMark(APP_MARK);
  observers.add({ begun: () => leaveMark(APP_MARK) });
  whenServing(dropScriptProfile);
  process.prependListener('exit', (code) => {
    // The default store would bring a deleted working folder back.
    const hasStore = recorder.settings.store !== undefined || existsSync(folder);
    if (!hasStore || !isWorthSaving(recording)) recording.discard();
    else leaveMark(APP_MARK);
    contain('A script', () => describe(recording, code), recording);
    endRecording(recording);
    // Loading modules blocks the loop, and in a script no request waits behind that.
    recording.profile.eventLoopBlocks = undefined;
  });
}

/** For a process whose requests or tests have profiles of their own. */
export function dropScriptProfile(): void {
  leaveMark(APP_MARK);
  scriptRecording?.discard();
}

/** npm, nodemon and their like inherit the variables too. A migration tool shows by its queries. */
function isWorthSaving({ profile }: Recording): boolean {
  if (profile.databaseQueriesCount > 0 || profile.redisCommandsCount) return true;
  const script = process.argv[1];
  if (!script) return true;
  try {
    const path = realpathSync(script);
    return !isVendor(path) && !isOwn(path) && !/[\\/]corepack[\\/]/.test(path);
  } catch {
    // As with `node script`, where Node adds the extension.
    return !isVendor(script);
  }
}

function describe(recording: Recording, code: number): void {
  const { profile, secrets } = recording;
  const [, script, ...args] = process.argv;
  const shown = args.map((arg, at) => {
    const option = args[at - 1] ?? '';
    const kind = /^--[\w-]+$/.test(option) && secrets.kindOf(option);
    return kind && kind !== 'cookies' && secrets.remember(arg, kind) ? MASKED : arg;
  });
  profile.commandName = script ? projectPath(script) : 'node';
  profile.commandArguments = snapshot(shown, recording);
  profile.commandExitCode = code;
}
