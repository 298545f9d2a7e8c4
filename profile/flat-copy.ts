/** V8 copies a shorter substring by itself. */
const MIN_VIEW_LENGTH = 13;

/**
 * A copy of a text that keeps no other alive. In V8 a substring or a match is a view of the whole text
 * that it came from. Slicing a sum of two strings makes V8 write the sum out, and view only that.
 */
export function flatCopy(text: string): string {
  return text.length < MIN_VIEW_LENGTH ? text : ` ${text}`.slice(1);
}
