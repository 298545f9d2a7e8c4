/** Reads the text of a MongoDB query, such as `db.users.find({ email: ? }).limit(?)`. */
import { tokenize } from '../sql/tokenize.ts';

export type Expression =
  /** `index` is the position of its value in the query's bindings. */
  | { type: 'placeholder'; index: number }
  | { type: 'literal'; value: string | number | boolean | null }
  | { type: 'array'; items: Expression[] }
  | { type: 'document'; fields: [string, Expression][] };

export interface Call {
  method: string;
  args: Expression[];
}

export interface ShellQuery {
  /** Undefined for a command on the database, as in `db.runCommand(…)`. */
  collection: string | undefined;
  /** The operation, then the cursor's modifiers such as `sort`. */
  calls: [Call, ...Call[]];
}

export interface Leaf {
  leaf: Extract<Expression, { type: 'placeholder' | 'literal' }>;
  /** The method, then the keys that lead to it. */
  path: string[];
}

/** Undefined for a text that was cut, or that Tickwork did not write. */
export function parseQuery(text: string): ShellQuery | undefined {
  const tokens = tokenize(text, 'mongodb').filter(({ kind }) => kind !== 'space');
  let at = 0;
  let placeholders = 0;

  const skip = (expected: string): boolean => tokens[at]?.text === expected && ++at > 0;
  const take = (expected?: string): string => {
    const taken = tokens[at++]?.text;
    if (taken === undefined || (expected && taken !== expected)) throw new SyntaxError(taken);
    return taken;
  };
  const listUntil = <Item>(end: string, read: () => Item): Item[] => {
    const items: Item[] = [];
    while (!skip(end)) {
      if (items.length > 0) take(',');
      items.push(read());
    }
    return items;
  };
  const field = (): [string, Expression] => {
    const key = take();
    take(':');
    return [key.startsWith('"') ? (JSON.parse(key) as string) : key, expression()];
  };
  const expression = (): Expression => {
    if (skip('?')) return { type: 'placeholder', index: placeholders++ };
    if (skip('[')) return { type: 'array', items: listUntil(']', expression) };
    if (skip('{')) return { type: 'document', fields: listUntil('}', field) };
    return { type: 'literal', value: JSON.parse(take()) as string };
  };

  try {
    // An operation of Prisma begins with its model.
    const start = take();
    let collection = start === 'db' ? undefined : start;
    const calls: Call[] = [];
    while (skip('.')) {
      const method = take();
      const args = skip('(') ? listUntil(')', expression) : undefined;
      if (!args) collection = method;
      else if (method === 'getCollection') collection = textOf(args[0]);
      else calls.push({ method, args });
    }
    const [first, ...rest] = calls;
    return first && at === tokens.length ? { collection, calls: [first, ...rest] } : undefined;
  } catch {
    return undefined;
  }
}

export function textOf(expression: Expression | undefined): string | undefined {
  const isText = expression?.type === 'literal' && typeof expression.value === 'string';
  return isText ? (expression.value as string) : undefined;
}

/** Every placeholder and literal, in the order of the text. */
export function leavesOf({ calls }: ShellQuery): Leaf[] {
  const within = (node: Expression, path: string[]): Leaf[] => {
    if (node.type === 'array') return node.items.flatMap((item) => within(item, path));
    if (node.type !== 'document') return [{ leaf: node, path }];
    return node.fields.flatMap(([key, value]) => within(value, [...path, key]));
  };
  return calls.flatMap(({ method, args }) => args.flatMap((arg) => within(arg, [method])));
}
