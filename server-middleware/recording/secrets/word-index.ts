/** Finds any of a set of words in one pass over a text, however many words there are. */

export interface Range {
  start: number;
  end: number;
}

/** Words are looked up by a hash of this many characters. */
export const MIN_WORD_LENGTH = 4;
/** Of a longer word only the start is known, so it is taken to run to the end of the text. */
export const MAX_WORD_LENGTH: number = 16 * 1024;

/** Up to this many words, V8's own search for each is faster than a pass in JavaScript. */
const FEW = 12;
const HASHES = 1 << 16;

/** The words that begin with the same hash. */
interface Group {
  words: string[];
  lengths: Set<number>;
  /** Each word's length and the hash of its end, which rule out most places without a comparison. */
  endings: Set<number>;
}

export class WordIndex {
  readonly #words = new Set<string>();
  readonly #groups = new Map<number, Group>();
  /** Has a 1 for each hash in `#groups`. It is made only when there are many words. */
  #hashes: Uint8Array | undefined;
  #shortest = Infinity;
  #longest = 0;

  add(whole: string): void {
    const word = whole.slice(0, MAX_WORD_LENGTH);
    if (this.#words.has(word)) return;
    this.#words.add(word);
    this.#shortest = Math.min(this.#shortest, word.length);
    this.#longest = Math.max(this.#longest, word.length);

    const hash = hashAt(word, 0);
    const group = this.#groups.get(hash) ?? { words: [], lengths: new Set(), endings: new Set() };
    this.#groups.set(hash, group);
    group.words.push(word);
    group.lengths.add(word.length);
    group.endings.add(endingOf(word, 0, word.length));
    if (this.#hashes) this.#hashes[hash] = 1;
  }

  /** In no order, and they may overlap. Undefined when there is none. */
  findIn(text: string): Range[] | undefined {
    if (text.length < this.#shortest) return undefined;
    return this.#words.size <= FEW ? this.#findEach(text) : this.#findAll(text);
  }

  /** The longest start of a word that stands just before `end`. */
  findStartBefore(text: string, end: number): Range | undefined {
    for (let start = Math.max(0, end - this.#longest); start <= end - MIN_WORD_LENGTH; start++) {
      const words = this.#groups.get(hashAt(text, start))?.words;
      const part = words && text.slice(start, end);
      if (part && words.some((word) => word.startsWith(part))) return { start, end };
    }
    return undefined;
  }

  #findEach(text: string): Range[] | undefined {
    let found: Range[] | undefined;
    for (const word of this.#words) {
      for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + word.length)) {
        (found ??= []).push(rangeOf(text, at, word.length));
      }
    }
    return found;
  }

  #findAll(text: string): Range[] | undefined {
    const hashes = (this.#hashes ??= this.#listHashes());
    let found: Range[] | undefined;
    const last = text.length - this.#shortest;
    let packed = packedAt(text, 0) << 8;
    for (let at = 0; at <= last; at++) {
      packed = (packed >>> 8) | (text.charCodeAt(at + 3) << 24);
      const hash = hashOf(packed);
      if (hashes[hash] === 0) continue;
      const { lengths, endings } = this.#groups.get(hash) as Group;
      for (const length of lengths) {
        const mayMatch = at + length <= text.length && endings.has(endingOf(text, at, length));
        if (mayMatch && this.#words.has(text.slice(at, at + length))) {
          (found ??= []).push(rangeOf(text, at, length));
        }
      }
    }
    return found;
  }

  #listHashes(): Uint8Array {
    const hashes = new Uint8Array(HASHES);
    for (const hash of this.#groups.keys()) hashes[hash] = 1;
    return hashes;
  }
}

function rangeOf(text: string, start: number, length: number): Range {
  return { start, end: length === MAX_WORD_LENGTH ? text.length : start + length };
}

function endingOf(text: string, start: number, length: number): number {
  return length * HASHES + hashAt(text, start + length - MIN_WORD_LENGTH);
}

function hashAt(text: string, at: number): number {
  return hashOf(packedAt(text, at));
}

/** The low bytes of four characters, the first one lowest. A scan shifts the next one in. */
function packedAt(text: string, at: number): number {
  const byte = (offset: number): number => (text.charCodeAt(at + offset) & 255) << (8 * offset);
  return byte(0) | byte(1) | byte(2) | byte(3);
}

function hashOf(packed: number): number {
  return Math.imul(packed, 0x9e3779b1) >>> 16;
}
