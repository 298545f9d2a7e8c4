/** Reads the comments of the form `// tickwork-ignore <kind>: <reason>`. */
import type { Tree } from '@lezer/common';
import type { Ignore } from '../../../profile/profile.ts';
import type { Range } from './outline.ts';

const DIRECTIVE = /^\/[/*]+\s*tickwork-ignore\s+([a-z][a-z, -]*)(?::(.*))?/;
const MAX_REASON = 200;

/** Each covers the next line of code and the statement that begins there, or the line that it ends. */
export function ignoresIn(comments: Range[], tree: Tree, text: string): (Ignore & Range)[] {
  return comments.flatMap((comment, index) => {
    const said = text.slice(comment.from, comment.to).replace(/\*\/$/, '');
    const [, kinds, reason = ''] = DIRECTIVE.exec(said) ?? [];
    if (!kinds) return [];
    const range = rangeFrom(startOfCode(comments, index, text), tree, text);
    return kinds
      .trim()
      .split(/[, ]+/)
      .map((kind) => ({ kind, reason: reason.trim().slice(0, MAX_REASON), ...range }));
  });
}

function startOfCode(comments: Range[], index: number, text: string): number {
  const { from, to } = comments[index] as Range;
  const lineStart = text.lastIndexOf('\n', from) + 1;
  const ahead = text.slice(lineStart, from).search(/\S/);
  if (ahead >= 0) return lineStart + ahead;

  let at = to;
  for (let next = index + 1; ; next++) {
    while (/\s/.test(text[at] ?? '')) at++;
    const comment = comments[next];
    if (comment?.from !== at) return at;
    at = comment.to;
  }
}

function rangeFrom(from: number, tree: Tree, text: string): Range {
  let node = tree.resolveInner(from, 1);
  while (node.parent?.parent && node.parent.from === from) node = node.parent;
  const lineEnd = text.indexOf('\n', from);
  const nodeEnd = node.from === from ? node.to : from;
  return { from, to: Math.max(nodeEnd, lineEnd < 0 ? text.length : lineEnd) };
}
