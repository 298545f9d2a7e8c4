/**
 * Parses one version of a source file, and answers what the rules ask about a place in it. Lezer is
 * the parser because it can stop after any step, and recovers from syntax that it does not know.
 */
import type { SyntaxNode, Tree } from '@lezer/common';
import { parser } from '@lezer/javascript';
import { hash } from '../../../profile/hash.ts';
import type { AwaitFacts, PlaceFacts } from '../../../profile/profile.ts';
import { awaitAround, awaitsIn, throwsAfter } from './awaits.ts';
import { digestsOf } from './digests.ts';
import { ignoresIn } from './ignores.ts';
import { loopAround } from './loops.ts';
import { outlineOf, rangeKey } from './outline.ts';

export interface ParsedFile {
  /** The digests of its functions, as `SourceFacts` has them. */
  functions: string;
  /** With no column, the place is the line's first `await`, or else its end. */
  factsAt(line: number, column?: number): PlaceFacts | undefined;
  /** Names a line by its code, so that it keeps its name when it moves. */
  lineKeyOf(line: number): string;
}

const ADVANCES_PER_STEP = 100;
/** The code of a component: its scripts, and the front matter of Astro. */
const SCRIPT = /(?<=<script\b[^>]{0,200}>)[^]*?(?=<\/script>)|(?<=^---\r?\n)[^]*?(?=\n---)/g;

/** It yields often, so that its caller can give way to the app. */
export function* parseFile(file: string, source: string): Generator<void, ParsedFile> {
  const text = /\.(?:vue|svelte|astro)$/i.test(file) ? scriptsOf(source) : source;
  const parse = parser.configure({ dialect: dialectOf(file) }).startParse(text);
  let parsed: Tree | null = null;
  for (let count = 1; !parsed; count++) {
    parsed = parse.advance();
    if (count % ADVANCES_PER_STEP === 0) yield;
  }
  const tree = parsed;
  const outline = yield* outlineOf(tree, text);
  const digests = yield* digestsOf(outline);
  const { scopes, loops } = outline;
  const ignores = ignoresIn(outline.comments, tree, text);
  const breaks = text.matchAll(/\r\n|[\n\r\u2028\u2029]/g);
  const lineStarts = [0, ...Array.from(breaks, (match) => match.index + match[0].length)];
  const blocks = new Map<string, Map<number, AwaitFacts>>();

  function offsetOf(line: number, column?: number): number | undefined {
    const [start, end = text.length] = lineStarts.slice(line - 1, line + 1);
    if (start === undefined) return undefined;
    if (column) return start + column - 1 < end ? start + column - 1 : undefined;
    const code = text.slice(start, end);
    const awaitAt = code.search(/\bawait\b/);
    return (
      start +
      (awaitAt < 0 ? Math.max(0, code.replace(/\s\/\/.*/, '').trimEnd().length - 1) : awaitAt)
    );
  }

  function awaitAt(token: SyntaxNode): AwaitFacts | undefined {
    const { node, block } = awaitAround(token) ?? {};
    if (!node || !block) return undefined;
    const awaits = blocks.get(rangeKey(block)) ?? awaitsIn(block, text);
    blocks.set(rangeKey(block), awaits);
    return awaits.get(node.from);
  }

  function factsAt(line: number, column?: number): PlaceFacts | undefined {
    const at = offsetOf(line, column) ?? -1;
    const scope = scopes.findLast(({ from, to }) => from <= at && at < to);
    if (!scope) return undefined;
    const token = tree.resolveInner(at, 1);
    const loop = loopAround(token, text);
    const awaited = awaitAt(token);
    const ignored = ignores.filter(({ from, to }) => from <= at && at < to);
    return {
      scope: scope.name,
      code: digests.get(scope) ?? '',
      ...(loop && { loop: loops.get(rangeKey(loop)) }),
      ...(awaited && { await: awaited }),
      ...(throwsAfter(token, outline.throws) && { throws: true }),
      ...(ignored.length > 0 && { ignores: ignored.map(({ kind, reason }) => ({ kind, reason })) }),
    };
  }

  function lineKeyOf(line: number): string {
    const codeOf = (number: number): string =>
      text.slice(lineStarts[number - 1], lineStarts[number]).replace(/\s\/\/.*|\s/g, '');
    const at = offsetOf(line) ?? 0;
    const start = scopes.findLast(({ from, to }) => from <= at && at < to)?.from ?? 0;
    const code = codeOf(line);
    let equalAbove = 0;
    for (let above = line - 1; (lineStarts[above] ?? 0) > start; above--) {
      if (codeOf(above) === code) equalAbove++;
    }
    return hash(`${equalAbove} ${code}`);
  }

  return { functions: [...new Set(digests.values())].join(' '), factsAt, lineKeyOf };
}

/** Angle brackets are a cast in a `.ts` file, and JSX elsewhere. */
function dialectOf(file: string): string {
  if (/\.tsx$/i.test(file)) return 'ts jsx';
  return /\.[cm]?jsx?$/i.test(file) ? 'jsx' : 'ts';
}

/** The markup becomes spaces, so that each line and column stays where it is. */
function scriptsOf(source: string): string {
  let text = '';
  for (const { 0: script, index } of source.matchAll(SCRIPT)) {
    text += source.slice(text.length, index).replace(/[^\r\n]/g, ' ') + script;
  }
  return text;
}
