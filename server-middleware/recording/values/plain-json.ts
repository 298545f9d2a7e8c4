/** Tells a JSON text that is its own snapshot. Such a body is stored as it is, and not copied and written again. */
import type { ValueBudget } from './budget.ts';
import { kindOfField } from './search.ts';
import { isMark, MAX_VALUES, MIN_PAIR_LENGTH } from './snapshot.ts';

interface Check {
  budget: ValueBudget;
  values: number;
  keys: number;
}

/** `parsed` is what `text` gives. */
export function isPlainJson(text: string, parsed: unknown, budget: ValueBudget): boolean {
  // A store has a profile on one line, and the sweep knows only the escapes that `stringify` writes.
  const isUsual = !['\n', '\r', '\\u', '\\/'].some((part) => text.includes(part));
  const check = { budget, values: 0, keys: 0 };
  // A key that stands twice hides its first value from the check.
  return isUsual && isPlain(parsed, 1, check) && check.keys === countOf('":', text);
}

function isPlain(value: unknown, depth: number, check: Check): boolean {
  const { secrets, settings } = check.budget;
  const { limits } = settings;
  if (++check.values >= MAX_VALUES) return false;
  if (typeof value === 'string') {
    return value.length <= limits.stringBytes && secrets.inText(value) === value;
  }
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== 'object' || value === null)
    return typeof value === 'boolean' || value === null;
  if (depth > limits.depth) return false;
  if (Array.isArray(value)) {
    for (const item of value) if (!isPlain(item, depth + 1, check)) return false;
    return value.length <= limits.items;
  }

  let count = 0;
  for (const key in value) {
    count++;
    if (isMark(key) || kindOfField(value, key, secrets)) return false;
    if (key.length >= MIN_PAIR_LENGTH && !isPlain(key, depth, check)) return false;
    if (!isPlain((value as Record<string, unknown>)[key], depth + 1, check)) return false;
  }
  check.keys += count;
  return count <= limits.items;
}

function countOf(part: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + 2)) count++;
  return count;
}
