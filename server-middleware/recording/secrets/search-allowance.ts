/** Values and characters are counted together, by about what it costs to search them. */
export const CHARACTERS_PER_STEP = 32;

/** One search takes at most so many steps, which is 64,000 values or 2 MB of text. */
export const MAX_STEPS = 64_000;
/** So many are always allowed, so that a small value is searched however much came before it. */
const MIN_STEPS = 500;
const STEPS_PER_RECORDING = 2_000_000;

/** Bounds the search for secrets in what the limits leave out of a profile. */
export class SearchAllowance {
  #left = STEPS_PER_RECORDING;

  /** How many steps the next search may take. */
  get steps(): number {
    return Math.max(MIN_STEPS, Math.min(MAX_STEPS, this.#left));
  }

  spend(steps: number): void {
    this.#left -= steps;
  }

  /** Spends the steps for a text, and returns how many of its characters may be searched. */
  takeCharacters(wanted: number, charactersPerStep: number = CHARACTERS_PER_STEP): number {
    const characters = Math.min(wanted, this.steps * charactersPerStep);
    this.spend(characters / charactersPerStep);
    return characters;
  }
}
