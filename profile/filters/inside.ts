/** The terms of a filter that look inside a profile: `log:`, `sql:`, `redis:`, `http:`, `error:` and `any:`. */
import { flatCopy } from '../flat-copy.ts';
import type { Steps } from '../steps.ts';
import type { Match } from '../summary.ts';
import { type Contents, PLACES } from './entry-texts.ts';
import { insideTermsOf } from './filter.ts';

export type { Contents };

/** Gives undefined for a profile that does not match. A filter that only excludes has no `match`. */
export type InsideTest = (profile: Contents) => Steps<{ match?: Match } | undefined>;

const SHOWN = { before: 24, text: 200, after: 120 };
const ENTRIES_PER_STEP = 50;

/** Undefined for a filter that has no such term. */
export function parseInside(filter: string): InsideTest | undefined {
  const terms = insideTermsOf(filter).map((term) => ({ ...term, wanted: wantedBy(term.values) }));
  if (terms.length === 0) return undefined;
  return function* (profile) {
    let first: Match | undefined;
    for (const { name, negated, wanted } of terms) {
      const match = yield* find(profile, name, wanted);
      if (Boolean(match) === negated) return undefined;
      first ??= match;
    }
    return first ? { match: first } : {};
  };
}

interface Wanted {
  pattern: RegExp;
  /** Whether a text has each word of an alternative, so that another way of writing it may match. */
  mayBeIn(text: string): boolean;
}

/** Any white space stands for any other. The quotes of a name or a string may be left out. */
function wantedBy(values: string[]): Wanted {
  const sourceOf = (value: string): string =>
    value
      .trim()
      .replace(/[\\^$*+?()[\]{}|/]/g, '\\$&')
      .replace(/\s+/g, `["'\`]?\\s+["'\`]?`)
      .replaceAll('.', '["`]?\\.["`]?')
      .replace(/^\["`\]\?/, '');
  const words = values.map((value) => value.match(/[\p{L}\p{N}_]+/gu) ?? []);
  const phrases = words.filter((each) => each.length > 1);
  return {
    pattern: new RegExp(values.map(sourceOf).join('|'), 'i'),
    mayBeIn(text) {
      const lower = phrases.length > 0 ? text.toLowerCase() : '';
      return phrases.some((each) => each.every((word) => lower.includes(word)));
    },
  };
}

function* find(profile: Contents, name: string, wanted: Wanted): Steps<Match | undefined> {
  for (const { key, list, textOf, otherTextOf } of PLACES) {
    if (name !== 'any' && name !== key) continue;
    const entries: unknown[] = profile[list] ?? [];
    for (const [index, entry] of entries.entries()) {
      if (index % ENTRIES_PER_STEP === ENTRIES_PER_STEP - 1) yield;
      const text = textOf(entry as never);
      let found = text ? wanted.pattern.exec(text) : null;
      if (!found && otherTextOf && wanted.mayBeIn(text)) {
        found = wanted.pattern.exec(otherTextOf(entry as never));
      }
      if (found) return { key, list, index, parts: partsOf(found) };
    }
  }
  return undefined;
}

function partsOf({ 0: text, index, input }: RegExpExecArray): Match['parts'] {
  const [from, end] = [Math.max(0, index - SHOWN.before), index + text.length];
  const to = end + SHOWN.after;
  // A cut may fall between the two halves of a character.
  const tidy = (part: string): string =>
    flatCopy(part.replace(/\s+/g, ' ').replace(/\p{Cs}/gu, ''));
  return [
    tidy((from > 0 ? '…' : '') + input.slice(from, index)),
    tidy(text.slice(0, SHOWN.text)),
    tidy(input.slice(end, to) + (to < input.length ? '…' : '')).trimEnd(),
  ];
}
