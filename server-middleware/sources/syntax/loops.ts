/**
 * Tells whether a call stands in a loop. A stack cannot tell: every frame above the loop is the same
 * on each iteration too.
 */
import type { SyntaxNode } from '@lezer/common';
import {
  firstArgument,
  isFunction,
  isIteratorCall,
  isIteratorCallback,
  LOOP_STATEMENTS,
  waitsForList,
} from './nodes.ts';

/** The innermost loop that runs the code at `token`, or that this code starts or waits for. */
export function loopAround(token: SyntaxNode, text: string): SyntaxNode | undefined {
  const call = callAt(token);
  if (call && isIteratorCall(call, text)) return call;
  if (call && waitsForList(call, text)) {
    const list = firstArgument(call);
    return list && isIteratorCall(list, text) ? list : call;
  }

  let [returns, isRetry] = [false, false];
  for (let child = token, node = token.parent; node; child = node, node = node.parent) {
    if (node.name === 'ReturnStatement') returns = true;
    // A loop around `try { return … }` is for retries: it ends with the first call that succeeds.
    if (node.name === 'TryStatement' && returns) isRetry = true;
    if (LOOP_STATEMENTS.has(node.name) && !isRetry && !/^For\w*Spec$/.test(child.name)) return node;
    if (!isFunction(node)) continue;
    if (isIteratorCallback(node, text)) return node.parent?.parent ?? undefined;
    // A function that is only defined in a loop may be called from anywhere.
    if (!/^(?:ArgList|ParenthesizedExpression)$/.test(node.parent?.name ?? '')) return undefined;
    returns = isRetry = false;
  }
  return undefined;
}

/** V8 places a frame at the name of the method that it calls, or at its `await`. */
function callAt({ name, parent, nextSibling }: SyntaxNode): SyntaxNode | null | undefined {
  if (name === 'await') return nextSibling;
  const callee =
    parent?.name === 'MemberExpression' && name === 'PropertyName' ? parent : undefined;
  const outer = callee ? callee.parent : parent;
  return name.endsWith('Name') && outer?.name === 'CallExpression' ? outer : undefined;
}
