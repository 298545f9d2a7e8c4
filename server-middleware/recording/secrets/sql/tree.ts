/** Groups a statement's tokens by brackets and CASE, and cuts groups into expressions. */
import type { Token } from '../../../../profile/sql/tokenize.ts';

export interface Group {
  kind: 'group' | 'case';
  nodes: Node[];
}

export type Node = Token | Group;

/** A keyword such as `where`, and the expressions up to the next such keyword. */
export interface Clause {
  keyword: string;
  items: Node[][];
}

const MAX_DEPTH = 100;
const QUERY = /^(?:select|with|values|insert|update|delete)$/;
const CLAUSE =
  /^(?:;|select|from|join|on|using|where|having|group|order|limit|offset|fetch|set|values|insert|into|update|delete|returning|union|intersect|except|when|then|else)$/;

/** Undefined when the nesting is too deep to follow. */
export function treeOf(tokens: Token[]): Node[] | undefined {
  const root: Group = { kind: 'group', nodes: [] };
  const open = [root];
  for (const token of tokens) {
    const group = open.at(-1) ?? root;
    const word = wordOf(group.nodes.at(-1)) === '.' ? '' : wordOf(token);
    if (word === '(' || word === '[' || word === 'case') {
      const inner: Group = { kind: word === 'case' ? 'case' : 'group', nodes: [] };
      group.nodes.push(inner);
      if (open.push(inner) > MAX_DEPTH) return undefined;
    } else if (group !== root && (word === ')' || word === ']')) open.pop();
    else if (group.kind === 'case' && word === 'end') open.pop();
    else group.nodes.push(token);
  }
  return root.nodes;
}

export function isGroup(node: Node | undefined): node is Group {
  return node !== undefined && 'nodes' in node;
}

/** A keyword, a bare name or a sign in lower case, and '' for anything else. */
export function wordOf(node: Node | undefined): string {
  if (node?.kind === 'operator' || node?.kind === 'punctuation') return node.text;
  return node?.kind === 'word' ? node.text.toLowerCase() : '';
}

export function isQuery({ nodes }: Group): boolean {
  return QUERY.test(wordOf(nodes[0]));
}

/** Cuts at commas, AND and OR. */
export function itemsOf(nodes: Node[]): Node[][] {
  const items: Node[][] = [[]];
  let isInBetween = false;
  for (const node of nodes) {
    const word = wordOf(node);
    if (word === ',' || word === 'or' || word === 'xor' || (word === 'and' && !isInBetween)) {
      items.push([]);
    } else {
      items.at(-1)?.push(node);
    }
    if (word === 'between' || word === 'and') isInBetween = word === 'between';
  }
  return items;
}

/** The first clause has what comes before any keyword. */
export function clausesOf(nodes: Node[]): Clause[] {
  let part = { keyword: '', nodes: [] as Node[] };
  const parts = [part];
  for (const [at, node] of nodes.entries()) {
    const before = nodes[at - 1];
    const word = wordOf(node);
    // MySQL also takes VALUE for VALUES.
    const keyword = word === 'value' && part.keyword === 'into' ? 'values' : word;
    // Not in `t.offset`, `is distinct from` or `= values(name)`.
    const isClause =
      keyword !== '' && CLAUSE.test(keyword) && !/^(?:[.=+]|distinct)$/.test(wordOf(before));
    if (isClause) parts.push((part = { keyword, nodes: [] }));
    else part.nodes.push(node);
  }
  return parts.map(({ keyword, nodes: inner }) => ({ keyword, items: itemsOf(inner) }));
}
