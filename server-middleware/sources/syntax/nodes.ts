/** Questions about single nodes of Lezer's tree. The names are those of `@lezer/javascript` 1.5. */
import type { SyntaxNode } from '@lezer/common';

export const FUNCTIONS: ReadonlySet<string> = new Set([
  'FunctionDeclaration',
  'FunctionExpression',
  'ArrowFunction',
  'MethodDeclaration',
]);
export const LOOP_STATEMENTS: ReadonlySet<string> = new Set([
  'ForStatement',
  'WhileStatement',
  'DoStatement',
]);

/** Functions that call their argument once for each item. */
const ITERATOR_METHOD = /^(?:map|flatMap|forEach|reduce|filter|some|every|each|times)$/;
const ITERATOR_FUNCTION = /^(?:pMap|(?:map|each)(?:Series|Limit))$/;

export function textOf(node: SyntaxNode | null | undefined, text: string): string {
  return node ? text.slice(node.from, node.to) : '';
}

/** A method of an object literal is a property with parameters. */
export function isFunction(node: SyntaxNode): boolean {
  return FUNCTIONS.has(node.name) || (node.name === 'Property' && !!node.getChild('ParamList'));
}

/** Without the type arguments of `read<Row>(…)`. */
export function calleeOf(call: SyntaxNode): SyntaxNode | null {
  const callee = call.firstChild;
  return callee?.name === 'InstantiationExpression' ? callee.firstChild : callee;
}

/** `map` for `rows.map(…)`. */
export function calledName(call: SyntaxNode, text: string): string {
  const callee = calleeOf(call);
  if (callee?.name === 'MemberExpression') return textOf(callee.lastChild, text);
  return callee?.name === 'VariableName' ? textOf(callee, text) : '';
}

export function firstArgument(call: SyntaxNode): SyntaxNode | null {
  return call.getChild('ArgList')?.getChild('Expression') ?? null;
}

export function isIteratorCall(node: SyntaxNode | null | undefined, text: string): boolean {
  if (node?.name !== 'CallExpression') return false;
  const name = calledName(node, text);
  const isMethod = calleeOf(node)?.name === 'MemberExpression';
  return ITERATOR_FUNCTION.test(name) || (isMethod && ITERATOR_METHOD.test(name));
}

/** `Promise.all` of a list that was built elsewhere. A written-out list is no loop. */
export function waitsForList(node: SyntaxNode | null | undefined, text: string): boolean {
  if (node?.name !== 'CallExpression' || !/^all(?:Settled)?$/.test(calledName(node, text))) {
    return false;
  }
  const isPromise = textOf(calleeOf(node)?.firstChild, text) === 'Promise';
  return isPromise && firstArgument(node)?.name !== 'ArrayExpression';
}

export function isIteratorCallback(node: SyntaxNode, text: string): boolean {
  return node.parent?.name === 'ArgList' && isIteratorCall(node.parent.parent, text);
}

/** The same for a text however it is spaced and quoted. */
export function unformatted(code: string): string {
  return code.replace(/[\s;,()]/g, '').replaceAll('"', "'");
}
