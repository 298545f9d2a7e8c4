/** Work that yields wherever it may be paused, so that whoever runs it can share a thread. */
export type Steps<Result = void> = Generator<void, Result, void>;

/** Runs all the steps at once. */
export function finish<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
