import type { Secrecy } from './names.ts';
import type { Range } from './word-index.ts';

/** The place of a secret in a text. */
export interface Span extends Range {
  secrecy: Secrecy;
}

/** For the spans of a part of a text that begins at `offset`. */
export function shifted(spans: Span[], offset: number): Span[] {
  return spans.map(({ start, end, secrecy }) => ({
    start: start + offset,
    end: end + offset,
    secrecy,
  }));
}
