/** One walk over a file's tree, which lists its tokens, functions, declarations and loops. */
import type { SyntaxNode, Tree, TreeCursor } from '@lezer/common';
import { hash } from '../../../profile/hash.ts';
import { functionName, loopName } from './names.ts';
import {
  FUNCTIONS,
  isFunction,
  isIteratorCall,
  isIteratorCallback,
  LOOP_STATEMENTS,
  waitsForList,
} from './nodes.ts';

/** Offsets in the text. */
export interface Range {
  from: number;
  to: number;
}

/** A function, a declaration or a statement at the top of the file. */
export interface Unit extends Range {
  /** Its part of `tokens`. */
  firstToken: number;
  endToken: number;
}

/** A function, or a statement at the top of the file, whose `name` is then empty. */
export interface Scope extends Unit {
  name: string;
}

export interface Declaration extends Unit {
  visibleIn: Range;
}

export interface Outline {
  /** A hash of each token that bears on what the code does. */
  tokens: number[];
  /** In the order of their starts. */
  scopes: Scope[];
  /** By the token of the name that they declare. */
  declarations: Map<number, Declaration[]>;
  /** The key of each loop, by `rangeKey`. */
  loops: Map<string, string>;
  comments: Range[];
  /** The offset of each `throw`. */
  throws: number[];
}

const NODES_PER_STEP = 1000;
/** A formatter adds and removes the first four, and types do not run. */
const PASSED_OVER = new Set([';', ',', '(', ')', 'TypeAnnotation', 'TypeArgList']);
const DECLARES = /^(?:Variable|Function|Class|Method|Property|Enum)Declaration$/;
const DEFINITION = /^(?:Variable|(?:Private)?Property|Type)Definition$/;

export function rangeKey({ from, to }: Range): string {
  return `${from} ${to}`;
}

/** It yields often, so that its caller can give way to the app. */
export function* outlineOf(tree: Tree, text: string): Generator<void, Outline> {
  const walk = new Walk(text);
  const cursor = tree.cursor();
  for (let [depth, count] = [0, 1]; ; count++) {
    if (count % NODES_PER_STEP === 0) yield;
    if (walk.enter(cursor, depth) && cursor.firstChild()) {
      depth++;
      continue;
    }
    walk.leave(depth);
    while (!cursor.nextSibling()) {
      if (!cursor.parent()) return walk.outline;
      walk.leave(--depth);
    }
  }
}

interface OpenUnit {
  depth: number;
  unit: Unit;
  /** For a declaration: the kind of its node, and whether its name has been seen. */
  declaring?: { kind: string; isNamed: boolean };
}

class Walk {
  readonly outline: Outline = {
    tokens: [],
    scopes: [],
    declarations: new Map(),
    loops: new Map(),
    comments: [],
    throws: [],
  };
  readonly #text: string;
  readonly #open: OpenUnit[] = [];
  /** How often each name of a function or a loop has been given out. */
  readonly #uses = new Map<string, number>();

  constructor(text: string) {
    this.#text = text;
  }

  /** Returns whether the node's children are to be visited. */
  enter(cursor: TreeCursor, depth: number): boolean {
    const { name, from, to } = cursor;
    if (name.endsWith('Comment')) this.outline.comments.push({ from, to });
    if (name.endsWith('Comment') || PASSED_OVER.has(name)) return false;
    if (name === 'throw') this.outline.throws.push(from);

    const { node } = cursor;
    const mayBeFunction = FUNCTIONS.has(name) || name === 'Property';
    if (mayBeFunction && isFunction(node) && !isIteratorCallback(node, this.#text)) {
      const own = this.#unique(functionName(node, this.#text));
      this.outline.scopes.push(this.#begin({ from, to, name: own }, depth));
    } else if (depth === 1 && name !== 'ImportDeclaration') {
      this.outline.scopes.push(this.#begin({ from, to, name: '' }, depth));
    }
    if (DECLARES.test(name)) this.#beginDeclaration(node, depth);
    if (this.#isLoop(node)) {
      this.outline.loops.set(rangeKey(node), this.#unique(`loop ${loopName(node, this.#text)}`));
    }

    // The text of a template lies between its children.
    const isLeaf = name === 'String' || !node.firstChild;
    if (isLeaf || name === 'TemplateString') this.#addToken(name, this.#text.slice(from, to));
    return !isLeaf;
  }

  leave(depth: number): void {
    for (let top = this.#open.at(-1); top?.depth === depth; top = this.#open.at(-1)) {
      top.unit.endToken = this.outline.tokens.length;
      this.#open.pop();
    }
  }

  #begin<Fields extends Range>(fields: Fields, depth: number, kind?: string): Fields & Unit {
    const unit = { ...fields, firstToken: this.outline.tokens.length, endToken: 0 };
    this.#open.push({ depth, unit, ...(kind && { declaring: { kind, isNamed: false } }) });
    return unit;
  }

  #beginDeclaration({ name, from, to, parent }: SyntaxNode, depth: number): void {
    const outer = (parent?.name === 'ExportDeclaration' ? parent.parent : parent) ?? { from, to };
    this.#begin({ from, to, visibleIn: { from: outer.from, to: outer.to } }, depth, name);
  }

  #isLoop(node: SyntaxNode): boolean {
    const text = this.#text;
    return LOOP_STATEMENTS.has(node.name) || isIteratorCall(node, text) || waitsForList(node, text);
  }

  #addToken(kind: string, text: string): void {
    const plain = kind === 'String' ? `'${text.slice(1, -1)}` : text.replace(/\s+/g, ' ').trim();
    if (!plain) return;
    const token = tokenOf(plain);
    this.outline.tokens.push(token);

    const { declaring, unit } = this.#open.at(-1) ?? {};
    if (!declaring || !DEFINITION.test(kind)) return;
    // One `const` may declare several names. After a function's own come its parameters.
    const isVariable = declaring.kind === 'VariableDeclaration';
    if (isVariable ? kind !== 'VariableDefinition' : declaring.isNamed) return;
    declaring.isNamed = true;
    const known = this.outline.declarations.get(token);
    if (known) known.push(unit as Declaration);
    else this.outline.declarations.set(token, [unit as Declaration]);
  }

  /** A key for a name inside the enclosing function. Those of one name are told apart by their order. */
  #unique(name: string): string {
    const outer = this.#open.findLast(({ unit }) => (unit as Partial<Scope>).name)?.unit as Scope;
    const path = `${outer?.name ?? ''}/${name}`;
    const uses = (this.#uses.get(path) ?? 0) + 1;
    this.#uses.set(path, uses);
    return hash(`${path} ${uses}`).slice(0, 8);
  }
}

/** FNV-1a, cut to the integers that V8 keeps unboxed. */
function tokenOf(text: string): number {
  let token = 0x811c9dc5;
  for (let at = 0; at < text.length; at++)
    token = Math.imul(token ^ text.charCodeAt(at), 0x01000193);
  return token >> 2;
}
