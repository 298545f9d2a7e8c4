/** Names for functions and loops that hold when lines move, and when code is added around them. */
import type { SyntaxNode } from '@lezer/common';
import { calledName, calleeOf, firstArgument, isFunction, textOf, unformatted } from './nodes.ts';

const MAX_HEAD = 200;

/** Such as `list catchAsync` or `get '/books'`: what its statement binds it to and hands it to. */
export function functionName(node: SyntaxNode, text: string): string {
  const words = [labelOf(node, text)];
  let outer = node.parent;
  // In a chain of calls, as of routes, the later ones are no part of this one's name.
  for (
    ;
    outer && !/^(?:Block|MemberExpression)$/.test(outer.name) && !isFunction(outer);
    outer = outer.parent
  ) {
    words.push(labelOf(outer, text));
  }
  return words.filter(Boolean).join(' ');
}

function labelOf(node: SyntaxNode, text: string): string {
  switch (node.name) {
    case 'VariableDeclaration':
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
      return textOf(node.getChild('VariableDefinition'), text);
    case 'Property':
    case 'PropertyDeclaration':
    case 'MethodDeclaration':
      return textOf(node.getChild('PropertyDefinition'), text);
    case 'AssignmentExpression':
      return textOf(node.firstChild, text);
    case 'CallExpression': {
      const first = firstArgument(node);
      return (
        calledName(node, text) + unformatted(first?.name === 'String' ? textOf(first, text) : '')
      );
    }
    default:
      return '';
  }
}

/** What a loop goes through, so that `for (const row of rows)` and `rows.map(…)` have one name. */
export function loopName(node: SyntaxNode, text: string): string {
  const callee = node.name === 'CallExpression' ? calleeOf(node) : null;
  const head = callee
    ? callee.firstChild
    : (node.getChild('ForOfSpec')?.lastChild?.prevSibling ??
      node.getChild('ForInSpec') ??
      node.getChild('ForSpec') ??
      node.getChild('ParenthesizedExpression'));
  return head ? unformatted(text.slice(head.from, Math.min(head.to, head.from + MAX_HEAD))) : '';
}
