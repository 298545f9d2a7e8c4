import type { Finding } from '../../../profile/profile.ts';

/** Control characters, and those that turn the direction of text round. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

const CODES = { bold: 1, dim: 2, error: 31, good: 32, warning: 33, info: 36 };

export type Paint = (style: 'bold' | 'dim' | 'good' | Finding['severity'], text: string) => string;

/** How much room a report has, and how it may stress things. */
export interface Layout {
  paint: Paint;
  /** The most rows of one section. */
  rows: number;
  /** The longest that a statement, value or message may be. */
  characters: number;
}

export const noPaint: Paint = (_style, text) => text;

export function terminalLayout(): Layout {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const isAble = FORCE_COLOR ? FORCE_COLOR !== '0' : process.stdout.isTTY && TERM !== 'dumb';
  const colour: Paint = (style, text) => `\x1b[${CODES[style]}m${text}\x1b[0m`;
  return { paint: isAble && !NO_COLOR ? colour : noPaint, rows: 200, characters: 1000 };
}

/** Captured text on one line, with nothing in it that a terminal would obey. */
export function plain(text: string, characters: number = Infinity): string {
  const line = text.replace(/\s+/g, ' ').replace(UNSAFE, '').trim();
  if (line.length <= characters) return line;
  return `${line.slice(0, characters - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** `JSON.stringify` leaves DEL and the 8-bit controls as they are. */
export function toJson(value: unknown): string {
  const escape = (character: string): string =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(UNSAFE, escape);
}
