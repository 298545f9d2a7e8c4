/** Every operation passes `Connection.command`. The public methods only mark the user's line. */
import {
  bindLastCallback,
  type CallSite,
  type Collector,
  type Copy,
  currentScope,
  defineCollector,
  failureOf,
  markBuilding,
  markCalls,
  type Methods,
  noteGap,
  observePromise,
  OpenModelCall,
  OpenQuery,
  type Outcome,
  patch,
  patchInstance,
  recordCalls,
  type Scope,
  type SqlCall,
  timeCheckouts,
} from '../../kit.ts';
import { type BsonClasses, type Document, fieldsOf } from './bson.ts';
import { type Connection, databaseOf, type Driver, type Namespace, notePool } from './database.ts';
import { watchBuckets } from './gridfs.ts';
import { describeUses } from './model-uses.ts';
import { callIdIn, currentModel, modelNameIn, runForModel } from './models.ts';
import { closeCursor, followBatch, followQuery } from './replies.ts';
import { runsAppCode, watchMessages, whenSerialized } from './serialized.ts';
import { toShell } from './shell.ts';
import { transactionKeyOf } from './transactions.ts';

type Classes = Record<
  'Collection' | 'Db' | 'MongoClient' | 'ClientSession' | 'ConnectionPool' | 'Topology',
  { prototype: Methods }
>;

interface Unread {
  connection: Connection;
  namespace: Namespace;
  command: Document;
  ignoresUndefined: boolean;
  transactionKey: string | undefined;
}

interface Sent extends Unread, SqlCall {
  name: string;
  /** The value of the command's first field: mostly a collection's name. */
  target: unknown;
}

/** The driver sends these by itself, to connect, to watch the server and to tidy up. */
const HOUSEKEEPING = /^(?:hello|ismaster|sasl\w+|authenticate|getnonce|endSessions)$/i;
const OPERATIONS =
  /^(?:insert\w*|update\w*|replaceOne|delete\w+|bulkWrite|findOne\w*|count\w*|estimated\w+|distinct|(?:create|drop)\w*|rename|command)$/;
const WAITS_FOR_DATA = /\.tailable\(\)$|\{ \$changeStream: /;

/** The marks of the cursors that the app reads with `toArray`. */
const readWhole = new WeakSet<CallSite>();
const drivers = new Map<string, Driver>();

export const mongodb: Collector = defineCollector({
  package: 'mongodb',
  versions: '>=4 <8',
  files: {
    'lib/cmap/connection.js': watchConnection,
    'lib/cmap/commands.js': watchMessages,
    'lib/cmap/connection_pool.js': ({ ConnectionPool }: Classes) =>
      timeCheckouts(ConnectionPool.prototype, 'checkOut', { onGiven: notePool }),
    'lib/sdam/topology.js': watchTopology,
    'lib/collection.js'({ Collection: { prototype } }: Classes) {
      markCalls(prototype, OPERATIONS);
      for (const name of ['find', 'aggregate']) markBuilding(prototype, name, keepForCursor);
    },
    'lib/gridfs/index.js': watchBuckets,
    'lib/mongo_client.js': ({ MongoClient: { prototype } }: Classes) =>
      'bulkWrite' in prototype && markCalls(prototype, /^bulkWrite$/),
    'lib/db.js': ({ Db }: Classes) => markCalls(Db.prototype, OPERATIONS),
    'lib/sessions.js'({ ClientSession: { prototype } }: Classes) {
      markCalls(prototype, /^(?:commit|abort)Transaction$/);
      markCalls(prototype, /^withTransaction$/, { enclosesUserCode: true });
    },
    'lib/cmap/connect.js'({ connect }: Required<Driver>, copy: Copy) {
      driverOf(copy).connect = connect;
    },
    'lib/bson.js': (bson: BsonClasses, copy: Copy) => void (driverOf(copy).bson = bson),
  },
});

function driverOf({ root }: Copy): Driver {
  if (!drivers.has(root)) drivers.set(root, {});
  return drivers.get(root) as Driver;
}

function watchConnection(exports: { Connection: { prototype: Connection } }, copy: Copy): void {
  const driver = driverOf(copy);
  const { prototype } = exports.Connection;
  // Another package may have wrapped `command`, so the method itself does not tell whether it is async.
  // Where it is, its last argument is a class, which must not be taken for a callback.
  driver.takesCallbacks = !('sendCommand' in prototype);
  recordCalls(prototype, 'command', {
    takesCallback: driver.takesCallbacks,
    marks: true,
    describe(connection, args, scope): Sent | Unread | undefined {
      const [namespace, command, options] = args as [Namespace, Document, Document | undefined];
      const ignoresUndefined = options?.['ignoreUndefined'] === true;
      const transactionKey = transactionKeyOf(options?.['session']);
      const unread = { connection, namespace, command, ignoresUndefined, transactionKey };
      return runsAppCode(command) ? unread : scope && read(scope, unread);
    },
    sqlOf: (call) => ('sql' in call ? call.sql : undefined),
    begin(scope, call, site) {
      if ('sql' in call) return begin(scope, call, site, driver);
      let outcome: Outcome | undefined;
      whenSerialized(site, call.command, (driver.bson as BsonClasses).deserialize, (command) => {
        const sent = read(scope, { ...call, command });
        outcome = sent && begin(scope, sent, site, driver);
      });
      return { succeed: (reply) => outcome?.succeed(reply), fail: (error) => outcome?.fail(error) };
    },
  });
}

function read({ recording }: Scope, unread: Unread): Sent | undefined {
  const { command, namespace, ignoresUndefined } = unread;
  const [name = '', target] = fieldsOf(command)[0] ?? [];
  if (HOUSEKEEPING.test(name)) return undefined;
  if (name === 'killCursors') {
    for (const id of command['cursors'] as unknown[]) closeCursor(recording, id);
    return undefined;
  }
  return { ...unread, ...toShell(command, namespace.db, ignoresUndefined), name, target };
}

function begin(scope: Scope, sent: Sent, site: CallSite, driver: Driver): Outcome {
  const { connection, namespace, command, name, target, sql, bindings, transactionKey } = sent;
  const batch = name === 'getMore' ? followBatch(scope, target) : undefined;
  if (batch) return batch;
  const database = databaseOf(connection, namespace, driver);
  const start = {
    sql,
    bindings,
    database,
    connection,
    model: modelNameIn(scope, target),
    transactionKey,
    callId: callIdIn(scope),
  };
  const query = new OpenQuery(scope, start, site, (rows: number | undefined) => rows);
  const opensCursor = name === 'find' || name === 'aggregate';
  if (opensCursor && !(scope.mark && readWhole.has(scope.mark))) OpenQuery.markStreamed(query);
  const usesOf = start.model ? describeUses(start.model, name, command) : undefined;
  const followModel = usesOf && (() => new OpenModelCall(scope, site, usesOf));
  return followQuery(scope, { query, isWaiting: WAITS_FOR_DATA.test(sql), followModel });
}

/** A cursor sends its command when it is first read, which may be far from where it was made. */
function keepForCursor(mark: CallSite, _collection: unknown, cursor: Methods): void {
  const model = currentModel();
  patchInstance(cursor, 'toArray', (toArray) => {
    return function (...args) {
      readWhole.add(mark);
      return toArray.apply(this, args);
    };
  });
  patchInstance(cursor, '_initialize', (initialize) => {
    return function (...args) {
      return runForModel(model, mark, initialize, this, args);
    };
  });
}

/** While no server is known, operations wait in a queue that the driver's monitor works off. */
function watchTopology({ Topology }: Classes): void {
  patch(Topology.prototype, 'selectServer', (select) => {
    return function (...args) {
      const scope = currentScope();
      const outcome = scope && reportUnsent(scope);
      if (bindLastCallback(args, scope, outcome) || !outcome) return select.apply(this, args);
      return observePromise(select.apply(this, args) as Promise<unknown>, outcome);
    };
  });
}

/** The command is built only once there is a connection, so there is no query to list. */
function reportUnsent({ recording }: Scope): Outcome {
  return {
    succeed() {},
    fail: (error) =>
      noteGap(recording, {
        what: `A MongoDB operation found no server, and is not listed: ${failureOf(error, recording).message}`,
        advice: 'Check that the database is running and that the app has its right address.',
      }),
  };
}
