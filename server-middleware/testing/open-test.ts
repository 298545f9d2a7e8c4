/** A test that is running, whichever runner has it. */
import { stripVTControlCharacters } from 'node:util';
import { contain } from '../recording/contain.ts';
import { currentScope, runAsStackRoot, scopeOf } from '../recording/context.ts';
import { addThrown } from '../recording/entries/thrown.ts';
import {
  active,
  beginRecording,
  endRecording,
  type Observer,
  observers,
  type Recorder,
} from '../recording/lifecycle.ts';
import { projectPath } from '../recording/origins/files.ts';
import type { OnChange, Recording } from '../recording/recording.ts';
import { labelOf } from '../recording/values/inspect.ts';
import { snapshotString } from '../recording/values/snapshot-leaves.ts';
import { IS_UNDER_CHECK } from '../runtime/check-mode.ts';
import { dropScriptProfile } from '../script.ts';
import { openStore } from '../storage/open-store.ts';
import { saverFor } from '../storage/savers.ts';

export type TestStatus = 'passed' | 'failed' | 'skipped';
export type TestBody = (this: unknown, ...args: unknown[]) => unknown;

/** All that a runner needs of a test. */
export type RunningTest = Pick<OpenTest, 'wrap' | 'end'>;

const testsByRecording = new WeakMap<Recording, OpenTest>();

/** `titles` are those of the test's suites, and then its own. */
export function beginTest(file: string | undefined, titles: string[]): RunningTest | undefined {
  const { recorder } = active;
  if (!recorder) return undefined;
  dropScriptProfile();
  const path = file ? [projectPath(file)] : [];
  return contain('A test', () => new OpenTest(recorder, [...path, ...titles].join(' > ')));
}

/** The test that the running code belongs to. */
export function runningTest(): OpenTest | undefined {
  const recording = currentScope()?.recording;
  const test = recording && testsByRecording.get(recording);
  return test?.isOpen ? test : undefined;
}

export class OpenTest implements Observer {
  readonly #recorder: Recorder;
  readonly #name: string;
  readonly #own: Recording;
  /** One for each assertion of `tickwork/testing`, whose work is in a recording of its own. */
  readonly #parts: Recording[] = [];
  /** By id, the requests that this process began meanwhile. The test may have made some of them. */
  readonly #requests = new Map<string, Recording>();
  #isOpen = true;

  constructor(recorder: Recorder, name: string) {
    this.#recorder = recorder;
    this.#name = name;
    this.#own = this.#begin();
    observers.add(this);
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  begun(recording: Recording): void {
    if (recording.profile.type === 'request') this.#requests.set(recording.id, recording);
  }

  /** A runner tells by a body's arity whether it takes a callback, so the wrapper has the same. */
  wrap(body: TestBody): TestBody {
    const scope = scopeOf(this.#own);
    const wrapper: TestBody = function (...args) {
      return runAsStackRoot(scope, body, this, args);
    };
    return Object.defineProperty(wrapper, 'length', { value: body.length });
  }

  beginPart(): Recording {
    const part = this.#begin();
    this.#parts.push(part);
    return part;
  }

  end(status: TestStatus, error?: unknown): void {
    if (!this.#isOpen) return;
    observers.delete(this);
    const recordings = [this.#own, ...this.#parts];
    const worked = recordings.filter((recording) => contain('A test', () => hasWork(recording)));
    // A check tells a test that has no work from one that has not run.
    if (IS_UNDER_CHECK && !worked.includes(this.#own)) worked.push(this.#own);
    if (worked[0] && status === 'failed') addThrown(worked[0], asError(error));
    recordings.forEach(endRecording);
    this.#isOpen = false;

    for (const [at, recording] of recordings.entries()) {
      if (!worked.includes(recording)) {
        // An assertion that a time-out has left running still reads its recording.
        if (at === 0) recording.discard();
        continue;
      }
      if (at > 0) recording.profile.operation = `assertion ${at}`;
      contain('A test', () => this.#save(recording, status, error), recording);
    }
    this.#requests.clear();
    // Runners kill their workers, which so get no `exit` event.
    contain('A test', () => saverFor(openStore(this.#recorder.settings)).flush());
  }

  /** Until the test ends, it is not known whether it is worth a profile, so nothing is saved. */
  #begin(): Recording {
    const onChange: OnChange = (changed, hasEnded) => {
      if (!this.#isOpen) this.#recorder.onChange(changed, hasEnded);
    };
    const recording = beginRecording({ settings: this.#recorder.settings, onChange }, 'test');
    testsByRecording.set(recording, this);
    return recording;
  }

  #save(recording: Recording, status: TestStatus, error: unknown): void {
    const { profile } = recording;
    profile.testName = labelOf(this.#name);
    profile.testStatus = status;
    if (status === 'failed')
      profile.testStatusMessage = snapshotString(asError(error).message, recording);
    // A test loads modules and builds its data, and no request waits behind that.
    profile.eventLoopBlocks = undefined;

    for (const link of profile.subrequests ?? []) {
      const request = this.#requests.get(link.id);
      if (!request) continue;
      // The test's server will be gone, and the request's profile is in the same store.
      link.url = link.path = null;
      if (!request.isLive()) continue;
      request.profile.testName = profile.testName;
      request.profile.parent = { id: recording.id, url: null, path: null };
      request.changed();
    }
    this.#recorder.onChange(recording, false);
    this.#recorder.onChange(recording, true);
  }
}

/** Printing alone is no work, or every test of a chatty suite would have a profile. */
function hasWork(recording: Recording): boolean {
  recording.runDeferred();
  const { profile } = recording;
  const { httpRequests, cacheQueries, notifications, queueJobs, timelineData } = profile;
  return (
    profile.databaseQueriesCount > 0 ||
    Boolean(profile.redisCommandsCount) ||
    [httpRequests, cacheQueries, notifications, queueJobs].some((list) => list?.length) ||
    timelineData.some(({ kind }) => kind === 'span' || kind === 'socket')
  );
}

/** Runners colour their messages, and Vitest keeps only a plain copy of an error. */
function asError(thrown: unknown): Error {
  const { name = 'Error', message = thrown, stack = '' } = Object(thrown) as Partial<Error>;
  const plain = (text: unknown): string =>
    typeof text === 'string' ? stripVTControlCharacters(text) : '';
  return Object.assign(new Error(plain(message)), { name, stack: plain(stack) });
}
