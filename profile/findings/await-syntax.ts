/** Tells from a file's text whether awaited calls follow one another, and whether one needs another. */
import { tokenPattern } from './source-tokens.ts';

interface Token {
  text: string;
  /** Its offset in the file. */
  at: number;
  /** The index of the innermost bracket that is open around it, or -1. */
  parent: number;
  startsLine: boolean;
}

export interface ParsedFile {
  tokens: Token[];
  lineStarts: number[];
}

export interface Call {
  line: number;
  column?: number | undefined;
  /** It goes through a function of the user's, which may be there to check something. */
  isIndirect: boolean;
}

const TOKEN = tokenPattern(/\.\.\.|\??\.?[\w$]+|=>|[=!]==?|[<>]=|&&|\|\||\?\?|\S/);
const BRANCH = /^(?:if|else|for|while|do|switch|case|function|=>|\?|&&|\|\||\?\?)$/;
const EXIT = /^(?:return|throw|break|continue|try|catch|await|yield)$/;
const DECLARATION = /^(?:const|let|var|using)$/;
/** A line break ends no statement after the first of these, or before the second. */
const [CONTINUES, CONTINUED] = [/^(?:[=+*/<?:|&-]|await$)/, /^[.?:|&+*=>-]/];

export function parseFile(source: string): ParsedFile {
  const tokens: Token[] = [];
  let [parent, end] = [-1, 0];
  for (const { 0: text, index: at } of source.matchAll(TOKEN)) {
    if (/^\/[/*]/.test(text)) continue;
    if (/^[)\]}]$/.test(text)) parent = tokens[parent]?.parent ?? -1;
    tokens.push({ text, at, parent, startsLine: source.slice(end, at).includes('\n') });
    if (/^[([{]$/.test(text)) parent = tokens.length - 1;
    end = at + text.length;
  }
  const breaks = Array.from(
    source.matchAll(/\r\n|[\n\r]/g),
    (match) => match.index + match[0].length,
  );
  return { tokens, lineStarts: [0, ...breaks] };
}

/**
 * Whether each call is awaited in a statement of one block, in this order, and neither a later call
 * nor the code on the way to it uses what an earlier one gave.
 */
export function areIndependent(file: ParsedFile, calls: Call[]): boolean {
  const { tokens } = file;
  const positions = calls.map((call) => tokenAt(file, call));
  const [first = -1, last = -1] = [positions[0], positions.at(-1)];
  if (first < 0 || positions.some((at, index) => at <= (positions[index - 1] ?? -1))) return false;

  const block = enclosing(tokens, first).find((at) => enclosing(tokens, last).includes(at)) ?? -1;
  const results = new Set<string>();
  const usesResult = (part: Token[]): boolean => namesIn(part).some((name) => results.has(name));
  let next = 0;
  for (const [from, to] of statementsOf(tokens, block)) {
    if (to <= first) continue;
    const statement = tokens.slice(from, to);
    const position = positions[next] ?? Infinity;
    if (position < to) {
      if ((positions[next + 1] ?? Infinity) < to) return false;
      const awaitAt = statement.findIndex(({ text }) => text === 'await');
      const before = tokens.slice(from, position);
      const isNested = enclosing(tokens, position).some(
        (at) => at > block && tokens[at]?.text === '{',
      );
      if (awaitAt < 0 || awaitAt > position - from || isNested) return false;
      if (before.some(({ text }) => BRANCH.test(text)) || usesResult(statement.slice(awaitAt)))
        return false;
      if (++next === calls.length) return true;
      // A function whose result is dropped is awaited for its effect, or because it may throw.
      const isDropped = awaitAt === 0 && !/^[([]$/.test(tokens[block]?.text ?? '');
      if (isDropped && calls[next - 1]?.isIndirect) return false;
      for (const name of targetsOf(statement.slice(0, awaitAt))) results.add(name);
    } else {
      const equals = statement.findIndex(({ text, parent }) => text === '=' && parent === block);
      const isDeclaration = equals > 0 && DECLARATION.test(statement[0]?.text ?? '');
      if (statement.some(({ text }) => EXIT.test(text) || text === 'if')) return false;
      if (!usesResult(statement)) continue;
      if (!isDeclaration) return false;
      for (const name of targetsOf(statement.slice(0, equals))) results.add(name);
    }
  }
  return false;
}

/** Whether the rest of the block that a call stands in has a `throw`. */
export function throwsAfter(file: ParsedFile, call: Omit<Call, 'isIndirect'>): boolean {
  const { tokens } = file;
  const position = tokenAt(file, call);
  const block = enclosing(tokens, position).find((at) => tokens[at]?.text === '{') ?? -1;
  for (let at = position; (tokens[at]?.parent ?? -2) >= block; at++) {
    if (tokens[at]?.text === 'throw') return true;
  }
  return false;
}

/** With no column, the call is taken to be the line's first `await`. */
function tokenAt(
  { tokens, lineStarts }: ParsedFile,
  { line, column }: Omit<Call, 'isIndirect'>,
): number {
  const [start = Infinity, end = Infinity] = lineStarts.slice(line - 1, line + 1);
  const index = tokens.findIndex(({ text, at }) =>
    column ? at + text.length >= start + column : at >= start && text === 'await',
  );
  return (tokens[index]?.at ?? Infinity) < end ? index : -1;
}

/** The open brackets around a token, innermost first. */
function enclosing(tokens: Token[], position: number): number[] {
  const brackets: number[] = [];
  for (let at = tokens[position]?.parent ?? -1; at >= 0; at = tokens[at]?.parent ?? -1)
    brackets.push(at);
  return brackets;
}

/** The items of a list and the properties of an object count as statements too. */
function* statementsOf(tokens: Token[], block: number): Generator<[from: number, to: number]> {
  let from = block + 1;
  for (let at = from; ; at++) {
    const token = tokens[at];
    if (!token || token.parent < block) return yield [from, at];
    if (token.parent !== block || /^[)\]}]$/.test(token.text)) continue;
    const previous = tokens[at - 1];
    // The body of `if (…)` may stand on the next line.
    const isBody = previous?.text === ')' && BRANCH.test(tokens[from]?.text ?? '');
    const isBreak =
      token.startsLine &&
      !isBody &&
      !CONTINUES.test(previous?.text ?? '') &&
      !CONTINUED.test(token.text);
    const isSeparated = previous?.text === ';' || previous?.text === ',';
    if (at > from && (isBreak || isSeparated)) {
      yield [from, at];
      from = at;
    }
  }
}

/** The variables that code reads, also inside a template. */
function namesIn(tokens: Token[]): string[] {
  return tokens.flatMap(({ text }) => {
    if (text.startsWith('`'))
      return text
        .split('${')
        .slice(1)
        .flatMap((part) => part.split('}')[0]?.match(/[\w$]+/g) ?? []);
    return /^[a-z_$]/i.test(text) ? text : [];
  });
}

/** The variables that the left side of an assignment changes. Keys and a type are left out. */
function targetsOf(tokens: Token[]): string[] {
  const outer = tokens[0]?.parent;
  const colon = tokens.findIndex(({ text, parent }) => text === ':' && parent === outer);
  const pattern = colon < 0 ? tokens : tokens.slice(0, colon);
  const names = pattern.filter((_, at) => pattern[at + 1]?.text !== ':');
  // The key of a property, as in `{ user: await … }`, is no variable.
  const isProperty = colon >= 0 && !tokens.some(({ text }) => text === '=');
  return isProperty ? [] : namesIn(names).filter((name) => !DECLARATION.test(name));
}
