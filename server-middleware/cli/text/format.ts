import { isAbsolute, relative } from 'node:path';
import { type Attribution, isNamedByPlace } from '../../../profile/origins/attribution.ts';
import type { Origin, Place } from '../../../profile/profile.ts';
import { type Layout, plain } from './terminal.ts';

const MAX_NAMED = 3;

export function milliseconds(duration: number): string {
  return `${duration.toFixed(Math.abs(duration) < 10 ? 1 : 0)} ms`;
}

/** Relative to the working folder when it is inside it. Terminals make a link of either form. */
export function place({ file, line }: Pick<Origin, 'file' | 'line'>): string {
  if (!file) return '';
  const near = isAbsolute(file) ? relative(process.cwd(), file) : file;
  return plain(`${near.startsWith('..') ? file : near}:${line}`, 400);
}

/** `shelf.js:41 through db.js:5`, or `in express-session` where there is no line of the user's. */
export function attributed(attribution: Attribution): string {
  const { file, through, package: name } = attribution;
  if (!file) return name ? `in ${plain(name, 400)}` : '';
  return place(attribution) + (through ? ` through ${place(through)}` : '');
}

/** Where a handler or a middleware was registered, unless its name says so already. */
export function placeBeside(name: string, { file, line }: Partial<Place> = {}): string {
  if (!file || isNamedByPlace(name, { file, line })) return '';
  return place({ file, line: line ?? 1 });
}

/** A heading and as many items as there is room for. Nothing when there are no items. */
export function section<Item>(
  title: string,
  items: Item[],
  { paint, rows }: Layout,
  linesOf: (item: Item) => string[],
): string[] {
  if (items.length === 0) return [];
  const lines = items.slice(0, rows).flatMap(linesOf);
  if (items.length > rows) lines.push(paint('dim', `… and ${items.length - rows} more`));
  return ['', paint('bold', title), ...lines.map((line) => `  ${line}`.trimEnd())];
}

/** The first few, and how many more there are. */
export function some(names: string[]): string {
  const named = names.slice(0, MAX_NAMED).map((name) => plain(name, 120));
  const more = names.length - named.length;
  return named.join(', ') + (more > 0 ? ` and ${more} more` : '');
}
