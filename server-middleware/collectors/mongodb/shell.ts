/** Writes a command of the wire protocol as the call that would send it from mongosh. */
import { documentText, keyText } from '../../../profile/mongodb/mongosh.ts';
import type { SqlCall } from '../../kit.ts';
import { Arguments, type Reading } from './arguments.ts';
import { asSent, type Document, fieldsOf, isDocument } from './bson.ts';

type Write = (command: Document, args: Arguments) => string;

/** The driver adds these to any command. */
const ENVELOPE = /^(?:\$\w+|lsid|txnNumber|autocommit|(?:read|write)Concern|api[A-Z]\w+)$/;
/** The options that can change a result or a plan, in the order in which they are written. */
const OPTIONS: Record<string, Reading> = {
  projection: 'fields',
  sort: 'fields',
  skip: 'value',
  limit: 'value',
  hint: 'fields',
  collation: 'value',
  arrayFilters: 'value',
  let: 'data',
  upsert: 'fields',
  returnDocument: 'names',
};
const COUNTING_STAGE = '{"$group":{"_id":1,"n":{"$sum":1}}}';
/** `db.stats` is a method, so such a collection needs `getCollection`. */
const PLAIN_NAME = /^(?!(?:stats|version|auth|logout|help|hello|watch|aggregate)$)[A-Za-z]\w*$/;

const WRITERS: Record<string, Write> = {
  find(command, args) {
    const { filter = {}, projection, singleBatch, limit, tailable } = command;
    const list = [args.write(filter, 'data')];
    if (isGiven(projection)) list.push(args.write(projection, 'fields'));
    const modifiers = { ...command, projection: undefined, let: undefined };
    const isOne = singleBatch && limit === 1 && optionsIn(modifiers).length === 1;
    if (isOne) return call('findOne', list);
    const chain = optionsIn(modifiers).map(([name, reading]) =>
      call(name, [args.write(command[name], reading)]),
    );
    return [call('find', list), ...chain, ...(tailable ? ['tailable()'] : [])].join('.');
  },
  aggregate(command, args) {
    const [first, second, third] = command['pipeline'] as Document[];
    const isCount = first?.['$match'] && !third && isCountingStage(second);
    if (isCount && optionsIn(command).length === 0) {
      return call('countDocuments', [args.write(first['$match'], 'data')]);
    }
    return call('aggregate', [
      args.write(command['pipeline'], 'expression'),
      options(command, args),
    ]);
  },
  count: (command, args) =>
    command['query']
      ? call('count', [args.write(command['query'], 'data'), options(command, args)])
      : 'estimatedDocumentCount()',
  distinct: (command, args) =>
    call('distinct', [
      args.write(command['key'], 'names'),
      args.write(command['query'] ?? {}, 'data'),
      options(command, args),
    ]),
  insert(command, args) {
    const documents = asSent(command['documents']) as Document[];
    return documents.length === 1
      ? call('insertOne', [args.write(documents[0], 'data')])
      : call('insertMany', [args.write(documents, 'value')]);
  },
  update: (command, args) =>
    writeStatements(command['updates'], args, ({ q, u, multi, ...rest }) =>
      isReplacement(u)
        ? ['replaceOne', { filter: q, replacement: u, ...rest }]
        : [multi ? 'updateMany' : 'updateOne', { filter: q, update: u, ...rest }],
    ),
  delete: (command, args) =>
    writeStatements(command['deletes'], args, ({ q, limit, ...rest }) => [
      limit ? 'deleteOne' : 'deleteMany',
      { filter: q, ...rest },
    ]),
  findAndModify({ query, update, fields, new: isNew, ...rest }, args) {
    const verb = rest['remove'] ? 'Delete' : isReplacement(update) ? 'Replace' : 'Update';
    const given = { ...rest, projection: fields, returnDocument: isNew && 'after' };
    return writeChange(`findOneAnd${verb}`, { ...given, filter: query ?? {}, update }, args);
  },
};

export function toShell(command: Document, database: string, ignoresUndefined: boolean): SqlCall {
  const args = new Arguments(ignoresUndefined);
  const [[name, target] = ['', 1], ...rest] = fieldsOf(command);
  const write = Object.hasOwn(WRITERS, name) ? WRITERS[name] : undefined;
  if (write && typeof target === 'string') {
    const collection = PLAIN_NAME.test(target)
      ? target
      : `getCollection(${JSON.stringify(target)})`;
    return { sql: `db.${collection}.${write(command, args)}`, bindings: args.bindings };
  }

  const first = args.write(
    target,
    typeof target === 'string' ? 'names' : target === 1 ? 'fields' : 'data',
  );
  const others = rest
    .filter(([key, value]) => value !== undefined && !ENVELOPE.test(key))
    .map(([key, value]) => `${keyText(key)}: ${args.write(value, 'data')}`);
  const method = database === 'admin' ? 'adminCommand' : 'runCommand';
  const document = documentText([`${keyText(name)}: ${first}`, ...others]);
  return { sql: `db.${method}(${document})`, bindings: args.bindings };
}

function call(method: string, list: string[]): string {
  return `${method}(${list.filter(Boolean).join(', ')})`;
}

function writeStatements(
  given: unknown,
  args: Arguments,
  read: (statement: Document) => [method: string, operation: Document],
): string {
  const statements = (asSent(given) as Document[]).map(read);
  const [first, second] = statements;
  if (first && !second) return writeChange(...first, args);
  const operations = statements.map(([method, operation]) => ({ [method]: operation }));
  return call('bulkWrite', [args.write(operations, 'value')]);
}

function writeChange(method: string, operation: Document, args: Arguments): string {
  const change = operation['update'] ?? operation['replacement'];
  return call(method, [
    args.write(operation['filter'], 'data'),
    change ? args.write(change, Array.isArray(change) ? 'expression' : 'data') : '',
    options(operation, args),
  ]);
}

function options(source: Document, args: Arguments): string {
  const fields = optionsIn(source).map(
    ([name, reading]) => `${name}: ${args.write(source[name], reading)}`,
  );
  return fields.length > 0 ? documentText(fields) : '';
}

function optionsIn(source: Document): [string, Reading][] {
  return Object.entries(OPTIONS).filter(([name]) => isGiven(source[name]));
}

function isGiven(option: unknown): boolean {
  return isDocument(option) ? fieldsOf(option).length > 0 : Boolean(option);
}

function isReplacement(update: unknown): boolean {
  const sent = asSent(update);
  return isDocument(sent) && !fieldsOf(sent)[0]?.[0].startsWith('$');
}

function isCountingStage(stage: Document | undefined): boolean {
  // The check of `_id` keeps most other stages, which may hold anything, from `stringify`.
  const group = stage?.['$group'] as Document | undefined;
  return group?.['_id'] === 1 && JSON.stringify(stage) === COUNTING_STAGE;
}
