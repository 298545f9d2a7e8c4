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
  type Outcome,
  patch,
  patchInstance,
  type Scope,
  timeCheckouts,
} from '../../kit.ts';
import type { BsonClasses, Document } from './bson.ts';
import { readWhole, recordCommands } from './commands.ts';
import { type Connection, type Driver, driverOf, type Namespace, notePool } from './database.ts';
import { watchBuckets } from './gridfs.ts';
import { currentModel, runForModel } from './models.ts';
import { watchMessages } from './serialized.ts';
import { isVersion3, VERSION_3_FILES } from './version-3.ts';

type Classes = Record<
  'Collection' | 'Db' | 'MongoClient' | 'ClientSession' | 'ConnectionPool' | 'Topology',
  { prototype: Methods }
>;

/** In version 3, a file exports its class and nothing else. */
type Exports = Partial<Classes> & { prototype: Methods };

const OPERATIONS =
  /^(?:insert\w*|update\w*|replaceOne|delete\w+|bulkWrite|findOne\w*|count\w*|estimated\w+|distinct|(?:create|drop)\w*|rename|command)$/;

export const mongodb: Collector = defineCollector({
  package: 'mongodb',
  versions: '>=3.6 <8',
  files: {
    'lib/cmap/connection.js': watchConnection,
    'lib/cmap/commands.js': watchMessages,
    'lib/cmap/connection_pool.js': ({ ConnectionPool }: Classes) =>
      timeCheckouts(ConnectionPool.prototype, 'checkOut', { onGiven: notePool }),
    'lib/sdam/topology.js': watchTopology,
    'lib/core/sdam/topology.js': watchTopology,
    'lib/collection.js'(exports: Exports) {
      const { prototype } = exports.Collection ?? exports;
      markCalls(prototype, OPERATIONS);
      for (const name of ['find', 'aggregate']) markBuilding(prototype, name, keepForCursor);
    },
    'lib/gridfs/index.js': watchBuckets,
    'lib/mongo_client.js'(exports: Exports) {
      const { prototype } = exports.MongoClient ?? exports;
      if ('bulkWrite' in prototype) markCalls(prototype, /^bulkWrite$/);
    },
    'lib/db.js': (exports: Exports) => markCalls((exports.Db ?? exports).prototype, OPERATIONS),
    'lib/sessions.js': watchSessions,
    'lib/core/sessions.js': watchSessions,
    'lib/cmap/connect.js'({ connect }: Required<Driver>, copy: Copy) {
      driverOf(copy).connect = connect;
    },
    'lib/bson.js': (bson: BsonClasses, copy: Copy) => void (driverOf(copy).bson = bson),
    ...VERSION_3_FILES,
  },
});

function watchSessions({ ClientSession: { prototype } }: Classes): void {
  markCalls(prototype, /^(?:commit|abort)Transaction$/);
  markCalls(prototype, /^withTransaction$/, { enclosesUserCode: true });
}

function watchConnection(exports: { Connection: { prototype: Connection } }, copy: Copy): void {
  const driver = driverOf(copy);
  driver.connectionClass = exports.Connection;
  if (isVersion3(copy)) return;
  const { prototype } = exports.Connection;
  // Another package may have wrapped `command`, so the method itself does not tell whether it is async.
  // Where it is, its last argument is a class, which must not be taken for a callback.
  driver.takesCallbacks = !('sendCommand' in prototype);
  recordCommands(prototype, 'command', driver, (connection, args) => {
    const [namespace, command, options] = args as [Namespace, Document, Document | undefined];
    return { connection, namespace, command, options };
  });
}

/** A cursor sends its command when it is first read, which may be far from where it was made. */
function keepForCursor(mark: CallSite, _collection: unknown, cursor?: Methods): void {
  // Version 3 can give the cursor to a callback.
  if (!cursor) return;
  const model = currentModel();
  patchInstance(cursor, 'toArray', (toArray) => {
    return function (...args) {
      readWhole.add(mark);
      return toArray.apply(this, args);
    };
  });
  patchInstance(
    cursor,
    '_initialize' in cursor ? '_initialize' : '_initializeCursor',
    (initialize) => {
      return function (...args) {
        return runForModel(model, mark, initialize, this, args);
      };
    },
  );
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
