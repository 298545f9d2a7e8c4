/** The secret values of one recording, and the search for all of them in a text. */
import { flatCopy } from '../../../profile/flat-copy.ts';
import { MASKED } from '../../../profile/value.ts';
import { MAX_WORD_LENGTH, MIN_WORD_LENGTH, type Range, WordIndex } from './word-index.ts';

const MAX_SECRETS = 50_000;
const MAX_CHARACTERS = 8_000_000;
const MAX_ANCHORS = 12;
const MAX_UNINDEXED = 500;
/** A short secret may be part of an innocent word, so it must stand alone. */
const MIN_INSIDE_A_WORD = 8;
const LETTER_OR_DIGIT = /[a-z\d]/i;
/** Where a value that a text names as secret is taken to end, though the secret may go on. */
const VALUE_ENDS = [/\s/, /[\s&;,"'<>(){}[\]#\\]/];

export class SecretSet {
  /** There were more secrets than it can hold, so no text can be shown to be free of them. */
  isIncomplete = false;
  /** Whether a number can be one of them. */
  hasNumbers = false;
  readonly #secrets = new Set<string>();
  #characters = 0;
  /** Spelling a secret in all its ways waits for the first search. */
  #unindexed: string[] = [];
  #index: WordIndex | undefined;
  /**
   * For each secret, a part that all its spellings have. Most texts have none of these, and then no
   * secret need be spelled. Undefined once a secret has no such part, or there are many.
   */
  #anchors: string[] | undefined = [];

  get size(): number {
    return this.#secrets.size;
  }

  [Symbol.iterator](): Iterator<string> {
    return this.#secrets.values();
  }

  has(text: string): boolean {
    return this.#secrets.has(text);
  }

  add(whole: string): void {
    const start = whole.slice(0, MAX_WORD_LENGTH);
    if (start.length < MIN_WORD_LENGTH || this.#secrets.has(start)) return;
    if (this.#secrets.size >= MAX_SECRETS || this.#characters > MAX_CHARACTERS) {
      this.isIncomplete = true;
      this.#anchors = undefined;
      return;
    }
    const secret = flatCopy(start);
    this.#secrets.add(secret);
    this.#unindexed.push(secret);
    this.#characters += secret.length;
    this.#addAnchor(anchorOf(secret));
    this.hasNumbers ||= secret.length < 25 && String(Number(secret)) === secret;
    if (this.#unindexed.length >= MAX_UNINDEXED) this.#indexed();
  }

  /**
   * Where the secrets stand in a text, from left to right. `cutAt` is where a limit has cut the text,
   * if one has: the start of a secret counts there too.
   */
  findIn(text: string, cutAt?: number): Range[] | undefined {
    if (cutAt === undefined && this.#anchors && !hasAny(text, this.#anchors)) return undefined;
    const index = this.#indexed();
    const found = index.findIn(text)?.filter((range) => isOccurrence(text, range));
    const cutOff = cutAt === undefined ? undefined : index.findStartBefore(text, cutAt);
    const all = cutOff ? [...(found ?? []), cutOff] : found;
    return all?.length ? all.sort((a, b) => a.start - b.start) : undefined;
  }

  /** Whether a sweep of this text, or of the JSON that it is, could change anything. */
  mayBeIn(text: string): boolean {
    if (this.size === 0) return false;
    if (this.#anchors) return hasAny(text, this.#anchors);
    // An escape can hide where a short secret begins, and can be escaped again.
    return this.isIncomplete || text.includes('\\') || this.findIn(text) !== undefined;
  }

  #addAnchor(anchor: string | undefined): void {
    const anchors = this.#anchors;
    if (!anchors || (anchor && anchors.includes(anchor))) return;
    if (anchor && anchors.length < MAX_ANCHORS) anchors.push(anchor);
    else this.#anchors = undefined;
  }

  #indexed(): WordIndex {
    const index = (this.#index ??= new WordIndex());
    if (this.#unindexed.length === 0) return index;
    for (const secret of this.#unindexed) for (const form of spellingsOf(secret)) index.add(form);
    this.#unindexed = [];
    return index;
  }
}

/** The first long run of letters and digits that is left when the secret's first part is masked. */
function anchorOf(secret: string): string | undefined {
  const from = Math.max(...VALUE_ENDS.map((pattern) => secret.search(pattern)), 0);
  return /[a-z\d]{8,32}/i.exec(secret.slice(from))?.[0];
}

function hasAny(text: string, anchors: string[]): boolean {
  for (const anchor of anchors)
    if (anchor.length <= text.length && text.includes(anchor)) return true;
  return false;
}

function isOccurrence(text: string, { start, end }: Range): boolean {
  // A secret such as "masked" must not eat into the mask itself.
  const mask = end - start <= MASKED.length ? text.lastIndexOf('[', start) : -1;
  if (mask >= 0 && end <= mask + MASKED.length && text.startsWith(MASKED, mask)) return false;
  if (end - start >= MIN_INSIDE_A_WORD) return true;
  return !LETTER_OR_DIGIT.test(text.charAt(start - 1) + text.charAt(end));
}

/** As it is, as it stands inside JSON, a URL, HTML or an SQL literal, and with its first part masked. */
function spellingsOf(secret: string): Iterable<string> {
  if (/^[\w.-]*$/.test(secret)) return [secret];
  const encoded = encodeURIComponent(Buffer.from(secret).toString());
  const all = new Set([secret, encoded, encodeURIComponent(encoded)]);
  if (/[^\w.+/=:-]/.test(secret)) {
    all.add(JSON.stringify(secret).slice(1, -1));
    all.add(encoded.replaceAll("'", '%27'));
    all.add(new URLSearchParams({ s: secret }).toString().slice(2));
    all.add(secret.replaceAll("'", "''"));
    all.add(secret.replace(/['\\]/g, '$&$&'));
    all.add(secret.replace(/['"\\]/g, '\\$&'));
    all.add(secret.replaceAll('&', '&amp;').replaceAll('<', '&lt;'));
    all.add(secret.replace(/[&<>"']/g, (character) => HTML[character] ?? character));
    for (const pattern of VALUE_ENDS) {
      const end = secret.search(pattern);
      if (end > 0) all.add(MASKED + secret.slice(end));
    }
  }
  return all;
}

const HTML: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};
