import { type ReadonlySignal, type Signal, signal } from '@preact/signals';

/**
 * A value that the server or the inspected page holds, and that the user can change in the panel.
 * A change shows at once, and an answer that may be older than the change never undoes it.
 */
export class RemoteValue<Value> {
  #shown: Signal<Value>;
  #confirmed: Value;
  #changesBegun = 0;
  #changesEnded = 0;
  #lastChange: Promise<unknown> = Promise.resolve();

  constructor(initial: Value) {
    this.#shown = signal(initial);
    this.#confirmed = initial;
  }

  get shown(): ReadonlySignal<Value> {
    return this.#shown;
  }

  /** Returns what `ask` answers, and shows it unless it is undefined or overlaps a change. */
  async read(ask: () => Promise<Value | undefined>): Promise<Value | undefined> {
    const endedBefore = this.#changesEnded;
    const answer = await ask();
    if (answer !== undefined && this.#changesBegun === endedBefore) {
      this.#shown.value = this.#confirmed = answer;
    }
    return answer;
  }

  /**
   * Shows `wanted`, and calls `write` once the earlier changes have ended. `write` answers with the
   * value as it is afterwards. If it rejects, so does this, and the last known value shows again.
   */
  async change(wanted: Value, write: () => Promise<Value>): Promise<Value> {
    this.#changesBegun++;
    this.#shown.value = wanted;
    const written = this.#lastChange.then(write, write);
    this.#lastChange = written;
    try {
      return (this.#confirmed = await written);
    } finally {
      if (++this.#changesEnded === this.#changesBegun) this.#shown.value = this.#confirmed;
    }
  }
}
