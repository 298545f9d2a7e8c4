import { reportFault } from '../runtime/notices.ts';
import { currentScope } from './context.ts';
import type { Recording } from './recording.ts';

/** Runs Tickwork's own code so that a fault in it never reaches the app, and is not lost either. */
export function contain<Result>(
  what: string,
  work: () => Result,
  recording?: Recording,
): Result | undefined {
  try {
    return work();
  } catch (error) {
    return noteFault(what, error, recording);
  }
}

/** For a `catch` on a request's path, where `contain` would cost a closure. */
export function noteFault(
  what: string,
  error: unknown,
  recording: Recording | undefined = currentScope()?.recording,
): undefined {
  if (recording) recording.noteFault(what, error);
  else reportFault(`${what} could not be recorded`, error);
}
