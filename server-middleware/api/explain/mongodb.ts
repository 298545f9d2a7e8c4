/** Turns a MongoDB query back into its command, and reads the plan that the server gives for it. */
import type { PlanNode } from '../../../profile/api.ts';
import { type Expression, parseQuery } from '../../../profile/mongodb/parse.ts';
import type { DatabaseQuery } from '../../../profile/profile.ts';
import { readBound } from '../../../profile/sql/bound-value.ts';
import { asTagged, type Value } from '../../../profile/value.ts';
import type { ExplainConnection } from '../../recording/databases.ts';
import { rootOf, type Row } from './planner.ts';
import { revive } from './revive.ts';

type Command = (collection: string, ...args: Row[]) => Row;

const update =
  (multi: boolean): Command =>
  (collection, q, u, options) => ({ update: collection, updates: [{ q, u, multi, ...options }] });
const remove =
  (limit: number): Command =>
  (collection, q, options) => ({ delete: collection, deletes: [{ q, limit, ...options }] });
const modify: Command = (findAndModify, query, update, given) => {
  const { projection: fields, returnDocument: _, ...options } = given ?? {};
  return { findAndModify, query, ...(update ? { update } : { remove: true }), fields, ...options };
};

const COMMANDS: Record<string, Command> = {
  find: (find, filter, projection) => ({ find, filter, projection }),
  findOne: (find, filter, projection) => ({ find, filter, projection, limit: 1 }),
  aggregate: (aggregate, pipeline, options) => ({ aggregate, pipeline, cursor: {}, ...options }),
  countDocuments: (count, query) => ({ count, query }),
  count: (count, query, options) => ({ count, query, ...options }),
  estimatedDocumentCount: (count) => ({ count }),
  distinct: (distinct, key, query, options) => ({ distinct, key, query, ...options }),
  updateOne: update(false),
  updateMany: update(true),
  replaceOne: update(false),
  deleteOne: remove(1),
  deleteMany: remove(0),
  findOneAndUpdate: modify,
  findOneAndReplace: modify,
  findOneAndDelete: (collection, query, options) =>
    modify(collection, query, undefined as never, options as Row),
};

const STAGES: Record<string, string> = {
  COLLSCAN: 'Collection scan',
  IXSCAN: 'Index scan',
  EXPRESS_IXSCAN: 'Index lookup',
  IDHACK: 'Lookup by _id',
  FETCH: 'Fetch',
  SORT: 'Sort in memory',
  EOF: 'Nothing is read',
};
const DETAILS = ['filter', 'indexBounds', 'sortPattern', 'limitAmount', 'skipAmount'];

/** Throws for a query that has no plan. */
export function commandOf({ query: text, bindings }: DatabaseQuery): Row {
  const query = parseQuery(text);
  if (!query) throw new Error('The query was cut when it was recorded. Raise `limits.sqlBytes`.');
  const [{ method, args }, ...modifiers] = query.calls;
  const build = Object.hasOwn(COMMANDS, method) ? COMMANDS[method] : undefined;
  if (!build || query.collection === undefined) {
    throw new Error('Only a read, or a single update or delete, has a plan.');
  }

  const values = Array.isArray(bindings) ? bindings : [];
  const valueOf = (node: Expression): unknown => {
    if (node.type === 'placeholder') return reviveValue(values[node.index] ?? null);
    if (node.type === 'literal') return node.value;
    if (node.type === 'array') return node.items.map(valueOf);
    return Object.fromEntries(node.fields.map(([key, value]) => [key, valueOf(value)]));
  };
  const command = build(query.collection, ...(args.map(valueOf) as Row[]));
  for (const {
    method: name,
    args: [value],
  } of modifiers) {
    if (value) command[name] = valueOf(value);
  }
  return Object.fromEntries(Object.entries(command).filter(([, value]) => value !== undefined));
}

/** With the verbosity `queryPlanner`, the server neither runs the winning plan nor writes. */
export async function mongodbPlan(command: Row, { ask }: ExplainConnection): Promise<PlanNode> {
  const bindings = { explain: command, verbosity: 'queryPlanner' };
  const [reply = {}] = await ask({ sql: 'explain', bindings });
  return planOf(reply, String(Object.values(command)[0]));
}

function reviveValue(value: Value): unknown {
  const tagged = asTagged(value);
  if (tagged?.__type__ === 'regexp') {
    const end = tagged.value.lastIndexOf('/');
    return new RegExp(tagged.value.slice(1, end), tagged.value.slice(end + 1));
  }
  const bound = readBound(value);
  if (bound.type === 'array') return bound.items.map(reviveValue);
  if (bound.type !== 'object') return revive(value);
  return Object.fromEntries(bound.entries.map(([key, item]) => [key, reviveValue(item)]));
}

function planOf(reply: Row, collection: string): PlanNode {
  const { queryPlanner, stages = [], shards = {} } = reply as Record<string, Row | undefined>;
  if (queryPlanner) return stageOf(queryPlanner['winningPlan'] as Row, collection);
  const steps = (stages as Row[]).map((stage): PlanNode => {
    const [[title, body] = ['Stage', {}]] = Object.entries(stage);
    if (title === '$cursor') return planOf(body as Row, collection);
    return { title, details: [JSON.stringify(body)], fullScan: false, children: [] };
  });
  const ofShards = Object.values(shards).map((shard) => planOf(shard as Row, collection));
  return rootOf([...steps, ...ofShards]);
}

function stageOf(plan: Row, collection: string): PlanNode {
  // The slot-based engine wraps its plan, and so does each shard.
  const wrapped = plan['queryPlan'] ?? plan['winningPlan'];
  if (wrapped) return stageOf(wrapped as Row, collection);
  const { stage, indexName, foreignCollection, strategy, inputStage, inputStages, shards } = plan;
  const title = [
    STAGES[String(stage)] ?? stage,
    indexName && `using ${indexName}`,
    stage === 'COLLSCAN' && `on ${collection}`,
    foreignCollection && `on ${foreignCollection} (${strategy})`,
  ];
  const inputs = [inputStage ?? [], inputStages ?? [], shards ?? []].flat() as Row[];
  return {
    title: title.filter(Boolean).join(' '),
    details: DETAILS.filter((name) => name in plan)
      .map((name) => `${name}: ${JSON.stringify(plan[name])}`)
      .filter((line) => !line.endsWith(': {}')),
    fullScan: stage === 'COLLSCAN' || strategy === 'NestedLoopJoin' || strategy === 'HashJoin',
    children: inputs.map((input) => stageOf(input, collection)),
  };
}
