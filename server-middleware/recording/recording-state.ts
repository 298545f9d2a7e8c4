import type { Recording } from './recording.ts';

let count = 0;

/** A value that one module keeps for each recording. It goes when the recording's contents do. */
export class RecordingState<State> {
  readonly #index = count++;

  get(recording: Recording): State | undefined {
    return recording.contents.states[this.#index] as State | undefined;
  }

  set(recording: Recording, state: State): State {
    recording.contents.states[this.#index] = state;
    return state;
  }
}
