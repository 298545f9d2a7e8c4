/** Tells which of a block's awaits follow one another, and which need the result of an earlier one. */
import type { SyntaxNode } from '@lezer/common';
import type { AwaitFacts } from '../../../profile/profile.ts';
import { isFunction, textOf } from './nodes.ts';

/** Any other statement may branch or leave the block, so no row of awaits goes across it. */
const STRAIGHT =
  /^(?:VariableDeclaration|ExpressionStatement|ReturnStatement|ExportDeclaration|FunctionDeclaration)$/;
const NO_STATEMENT = /^[{};]$|Comment$/;
/** A block is read in one go, so a longer one would hold the thread. */
const MAX_BLOCK_LENGTH = 64 * 1024;

interface Name {
  name: string;
  at: number;
  isInAwait: boolean;
}

/** The `await` that a token belongs to, and the block or the arrow function that this stands in. */
export function awaitAround(
  token: SyntaxNode,
): { node: SyntaxNode; block: SyntaxNode } | undefined {
  let found: SyntaxNode | undefined;
  for (let node = token.parent; node; node = node.parent) {
    if (node.name === 'AwaitExpression') found ??= node;
    if (node.name === 'Block' || !node.parent || isFunction(node)) {
      return found && { node: found, block: node };
    }
  }
  return undefined;
}

/** By the offset of each `await`. One that runs only on a condition is left out. */
export function awaitsIn(block: SyntaxNode, text: string): Map<number, AwaitFacts> {
  const facts = new Map<number, AwaitFacts>();
  if (block.to - block.from > MAX_BLOCK_LENGTH) return facts;
  /** For each variable, the last turn whose result it may hold. */
  const holders = new Map<string, number>();
  const lastNeeded = (names: Name[]): number =>
    names.reduce((last, { name }) => Math.max(last, holders.get(name) ?? -1), -1);
  let [turn, floor] = [0, 0];

  for (const statement of statementsOf(block)) {
    const isStraight = STRAIGHT.test(statement.name) || block.name === 'ArrowFunction';
    if (!isStraight) {
      floor = turn;
      continue;
    }
    const { awaits, names } = read(statement, text);
    if (awaits.length === 0) {
      const needed = lastNeeded(names);
      const equals = statement.getChild('Equals');
      // A declaration only passes a result on. Other code may be there to check it.
      if (!equals) floor = Math.max(floor, needed + 1);
      else for (const { name, at } of names) if (at < equals.from) holders.set(name, needed);
    }

    // What stands before an await, outside any, may be given its result.
    const targets = names.filter(({ isInAwait }) => !isInAwait);
    let [nextTarget, nextName] = [0, 0];
    for (const [index, node] of awaits.entries()) {
      const end = Math.max(awaits[index + 1]?.from ?? statement.to, node.to);
      let needed = -1;
      for (let one = names[nextName]; one && one.at < end; one = names[++nextName]) {
        if (one.at >= node.from) needed = Math.max(needed, holders.get(one.name) ?? -1);
      }
      const isAroundLast = (awaits[index - 1]?.from ?? -1) > node.from;
      const freeFrom = isAroundLast ? turn : Math.max(floor, needed + 1);
      const isDropped = node.parent?.name === 'ExpressionStatement';
      if (isConditional(node, statement)) floor = turn + 1;
      else
        facts.set(node.from, {
          block: block.from,
          turn,
          freeFrom,
          ...(isDropped && { isDropped }),
        });

      for (let one = targets[nextTarget]; one && one.at < node.from; one = targets[++nextTarget]) {
        holders.set(one.name, turn);
      }
      turn++;
    }
    // With several awaits in it, the statement's variables may hold the result of the last.
    for (const { name } of targets.slice(0, nextTarget)) holders.set(name, turn - 1);
  }
  return facts;
}

/** Whether the rest of the block that a token stands in has one of the file's `throws`. */
export function throwsAfter(token: SyntaxNode, throws: number[]): boolean {
  let block = token;
  while (block.parent && block.name !== 'Block' && !isFunction(block)) block = block.parent;
  return block.parent !== null && throws.some((at) => at > token.from && at < block.to);
}

function* statementsOf(block: SyntaxNode): Generator<SyntaxNode> {
  const first = block.name === 'ArrowFunction' ? block.lastChild : block.firstChild;
  for (let node = first; node; node = node.nextSibling)
    if (!NO_STATEMENT.test(node.name)) yield node;
}

/** Its own awaits in the order in which they run, and each variable that it names. */
function read(statement: SyntaxNode, text: string): { awaits: SyntaxNode[]; names: Name[] } {
  const awaits: SyntaxNode[] = [];
  const names: Name[] = [];
  let [functionEnd, awaitEnd] = [0, 0];
  const cursor = statement.cursor();
  do {
    const { node } = cursor;
    if (isFunction(node)) functionEnd = Math.max(functionEnd, node.to);
    if (node.name === 'AwaitExpression' && node.from >= functionEnd) {
      awaits.push(node);
      awaitEnd = Math.max(awaitEnd, node.to);
    }
    if (isVariable(node))
      names.push({ name: textOf(node, text), at: node.from, isInAwait: node.from < awaitEnd });
  } while (cursor.next() && cursor.from < statement.to);
  return { awaits: awaits.sort((a, b) => a.to - b.to || b.from - a.from), names };
}

/** In `{ rows }`, the key is the variable too. */
function isVariable(node: SyntaxNode): boolean {
  const { name } = node;
  if (name === 'VariableName' || name === 'VariableDefinition' || name === 'this') return true;
  if (name === 'PropertyDefinition') return !node.nextSibling;
  const isPatternKey = name === 'PropertyName' && node.parent?.name === 'PatternProperty';
  return isPatternKey && node.nextSibling?.name !== ':';
}

function isConditional(node: SyntaxNode, statement: SyntaxNode): boolean {
  for (let outer = node.parent; outer && outer.from >= statement.from; outer = outer.parent) {
    const isChoice = outer.name === 'ConditionalExpression' || outer.name === 'BinaryExpression';
    const operator = isChoice && outer.getChild('LogicOp');
    if (operator && operator.from < node.from) return true;
  }
  return false;
}
