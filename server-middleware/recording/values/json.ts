/** A double has every digit of an integer only up to 2^53, which has 16. */
const MAY_BE_ROUNDED = /\d{16}/;
const STRING_OR_NUMBER = /"(?:[^"\\]+|\\.)*"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g;
const INTEGER = /^-?\d{16,100}$/;
/** Stands before the digits of an integer while they are a string. It is a noncharacter of Unicode. */
const MARK = '\uFDD0';

/** As `JSON.parse`, but an integer that a double would round, such as a 64-bit id, becomes a BigInt. */
export function parseJsonExactly(text: string): unknown {
  const parsed: unknown = JSON.parse(text);
  if (!MAY_BE_ROUNDED.test(text) || /\uFDD0|\\uFDD0/i.test(text)) return parsed;
  const marked = text.replace(STRING_OR_NUMBER, (token) =>
    INTEGER.test(token) && !Number.isSafeInteger(Number(token)) ? `"${MARK}${token}"` : token,
  );
  if (marked.length === text.length) return parsed;
  return JSON.parse(marked, (_, value: unknown) =>
    typeof value === 'string' && value.startsWith(MARK) ? BigInt(value.slice(1)) : value,
  );
}
