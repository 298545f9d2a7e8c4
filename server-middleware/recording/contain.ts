import { currentScope } from './context.ts';
import { reportFault } from '../runtime/notices.ts';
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
    const message = reportFault(`${what} could not be recorded`, error);
    const profile = (recording ?? currentScope()?.recording)?.profile;
    if (profile && !profile.faults?.includes(message)) (profile.faults ??= []).push(message);
    return undefined;
  }
}
