/**
 * Tells from a file's text whether a call stands in a loop. A stack cannot tell: every frame above
 * the loop is the same on each iteration too. Only brackets and keywords are read, which serves for
 * JavaScript and TypeScript alike.
 */
import type { Chain } from '../chains.ts';
import { tokenPattern } from './source-tokens.ts';

/** The text of a file of the user's as it was when it ran, or null when that is not to be had. */
export type ReadSource = (file: string) => string | null;

const TOKEN = tokenPattern(/\.?[\w$]+|[()[\]{};]/);

/** Functions that call their argument once for each item. */
const ITERATOR =
  /^(?:\.(?:map|flatMap|forEach|reduce|filter|some|every|each|times)|\.?(?:pMap|(?:map|each)(?:Series|Limit)))$/;
/** A frame that waits for a whole list of calls, or hands a named function to an iterator. */
const RUNS_A_LIST = /^(?:.*\bPromise\.all(?:Settled)?\((?!\s*\[)|(?:map|flatMap|forEach)\()/;

/** What stands between one pair of brackets. */
interface Level {
  /** All of it runs repeatedly, as an iterator's callback does. */
  repeats: boolean;
  /** It is the head of a `for` or a `while`, so the statement after it is a loop's body. */
  isLoopHead: boolean;
  /** Its current statement is a loop's body. */
  isInBody: boolean;
  isTry: boolean;
  /** Its current statement is a `return`. */
  returns: boolean;
}

export function isInLoop({ file, line, column }: Chain[number], read: ReadSource): boolean {
  const lines = read(file)?.split(/\r\n|[\n\r]/) ?? [];
  const text = lines[line - 1];
  if (text === undefined) return false;
  const at = column ? column - 1 : text.length;
  // The next line is read too, since a written-out list of calls may open there.
  if (RUNS_A_LIST.test(`${text.slice(at)}\n${lines[line] ?? ''}`)) return true;
  const before = [...lines.slice(0, line - 1), text.slice(0, at)].join('\n');
  const levels = levelsAtEnd(before);
  // A loop around `try { return … }` is for retries: it ends with the first call that succeeds.
  const exit = levels.findLastIndex(({ isTry, returns }) => isTry && returns);
  return levels.some(({ repeats, isInBody }, depth) => repeats || (isInBody && depth >= exit));
}

/** The brackets that are still open at the end of `text`, outermost first. */
function levelsAtEnd(text: string): Level[] {
  const outer: Level[] = [];
  let level = levelAfter('');
  let previous = '';
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === '(' || token === '[' || token === '{') {
      outer.push(level);
      level = levelAfter(token === '[' ? '' : previous);
    } else if (token === ')' || token === ']' || token === '}') {
      const { isLoopHead } = level;
      level = outer.pop() ?? level;
      level.isInBody = isLoopHead || (level.isInBody && token !== '}');
    } else if (token === 'do' || token === ';') {
      level.isInBody = token === 'do';
      level.returns = false;
    } else if (token === 'return') {
      level.returns = true;
    }
    // The head of a `for await` is that of a `for`.
    if (token !== 'await' || previous !== 'for') previous = token;
  }
  return [...outer, level];
}

function levelAfter(word: string): Level {
  return {
    repeats: word === 'while' || ITERATOR.test(word),
    isLoopHead: word === 'for' || word === 'while',
    isInBody: false,
    isTry: word === 'try',
    returns: false,
  };
}
